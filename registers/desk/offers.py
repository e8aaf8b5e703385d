"""What else may be entered now, read from the table of steps."""

from typing import NamedTuple

from registers import actions
from registers.desk.card import Card
from registers.forms import EntryForm
from registers.rules import alarms
from registers.rules.state import Stage
from registers.rules.step import Step
from registers.rules.steps import STEPS

# These begin a passage, or are the usual way off the instrument, so they are kept in sight.
_IN_SIGHT = ("open_inquiry", "open_reply", "ask_on_instrument", "grant_on_instrument")
# With Alt. They are the entries wanted in a hurry. Browsers keep B, D, E, F, H, S, T and V.
_KEYS = {
    "suspend": "p",
    "acknowledge_suspension": "a",
    "open_reply": "r",
    "grant_on_instrument": "r",
}


class Offer(NamedTuple):
    title: str
    url: str
    key: str = ""


def _in_sight(card: Card, step: Step) -> bool:
    s = card.s
    if s.link == "paired" and s.line.passage and step.name == "go_voice_only":
        return True
    if s.on_paper:
        return bool(step.stages) or step.name in (*_IN_SIGHT, "bring_forward", "resume")
    return bool(step.stages) or step.name in (*_IN_SIGHT, "suspend", "acknowledge_suspension")


def title(card: Card, step: Step, as_offered: bool = True) -> str:
    if step.name == "suspend" and all(line.suspended for line in card.s.lines):
        return "Change the cause"
    if not as_offered:
        return step.title
    if step.name == "issue" and card.s.passage.working == "instrument":
        return "Last stop signal failed: issue a ticket"
    if step.name == "issue_by_hand" and alarms.stopped(card.s):
        return "A ticket was already written by hand"
    return step.title


def offers(card: Card, shown: str) -> tuple[list[Offer], list[Offer]]:
    """Those in sight under the form, and those folded away."""
    s, gates = card.s, card.where.register.gates
    near: list[Offer] = []
    far: list[Offer] = []
    for step in STEPS.values():
        if step.name != shown and step.offered(s) and (step.name != "gate_silent" or gates):
            offer = Offer(title(card, step), card.step_url(step.name), _KEYS.get(step.name, ""))
            (near if _in_sight(card, step) else far).append(offer)
    passage = s.line.passage
    answering = passage is not None and passage.stage in (Stage.REPLIED, Stage.GRANTED)
    if answering and s.on_paper and s.sends_on(s.line_name):
        near.append(Offer("Counter inquiry", card.step_url("cancel_reply") + "?counter"))
    return near, far


def emergencies(card: Card) -> list[tuple[str, str, EntryForm | None]]:
    """One click each, since there is no time to type (GR 14.20)."""
    buttons = {"obstruct": "Obstruct now"}
    passage = card.s.line.passage
    if passage and passage.stage in (Stage.GRANTED, Stage.ENTERED):
        buttons["cancel_reply"] = "Withdraw line clear now"
    return [
        (label, card.step_url(action), actions.draw(card.where, action))
        for action, label in buttons.items()
    ]
