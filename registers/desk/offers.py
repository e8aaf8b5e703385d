"""What else may be entered now, read from the table of steps."""

from typing import NamedTuple

from registers import actions
from registers.actions.base_form import EntryForm
from registers.desk.line_status import LineStatus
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


def _in_sight(status: LineStatus, step: Step) -> bool:
    ctx = status.ctx
    if ctx.link == "paired" and ctx.line.passage and step.name == "go_voice_only":
        return True
    if ctx.on_paper:
        return bool(step.stages) or step.name in (*_IN_SIGHT, "bring_forward", "resume")
    return bool(step.stages) or step.name in (*_IN_SIGHT, "suspend", "acknowledge_suspension")


def title(status: LineStatus, step: Step, as_offered: bool = True) -> str:
    if step.name == "suspend" and all(line.suspended for line in status.ctx.lines):
        return "Change the cause"
    if not as_offered:
        return step.title
    if step.name == "issue" and status.ctx.passage.working == "instrument":
        return "Last stop signal failed: issue a ticket"
    if step.name == "issue_by_hand" and alarms.stopped(status.ctx):
        return "A ticket was already written by hand"
    return step.title


def offers(status: LineStatus, shown: str) -> tuple[list[Offer], list[Offer]]:
    """Those in sight under the form, and those folded away."""
    ctx, gates = status.ctx, status.snapshot.register.gates
    primary_actions: list[Offer] = []
    more_actions: list[Offer] = []
    for step in STEPS.values():
        if step.name != shown and step.offered(ctx) and (step.name != "gate_silent" or gates):
            offer = Offer(title(status, step), status.step_url(step.name), _KEYS.get(step.name, ""))
            (primary_actions if _in_sight(status, step) else more_actions).append(offer)
    passage = ctx.line.passage
    answering = passage is not None and passage.stage in (Stage.REPLIED, Stage.GRANTED)
    if answering and ctx.on_paper and ctx.sends_on(ctx.line_name):
        primary_actions.append(
            Offer("Counter inquiry", status.step_url("cancel_reply") + "?counter")
        )
    return primary_actions, more_actions


def emergencies(status: LineStatus) -> list[tuple[str, str, EntryForm | None]]:
    """One click each, since there is no time to type (GR 14.20)."""
    buttons = {"obstruct": "Obstruct now"}
    passage = status.ctx.line.passage
    if passage and passage.stage in (Stage.GRANTED, Stage.ENTERED):
        buttons["cancel_reply"] = "Withdraw line clear now"
    return [
        (label, status.step_url(action), actions.blank_form(status.snapshot, action))
        for action, label in buttons.items()
    ]
