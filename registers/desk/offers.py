"""What else may be entered now, read from the table of steps."""

from typing import NamedTuple

from registers import actions
from registers.actions.base_form import STEP_FORMS, EntryForm
from registers.desk.line_status import LineStatus


class Offer(NamedTuple):
    title: str
    url: str
    key: str = ""


def offers(status: LineStatus, shown: str) -> tuple[list[Offer], list[Offer]]:
    """Those in sight beside the form, and those folded away."""
    ctx = status.ctx
    primary_actions: list[Offer] = []
    more_actions: list[Offer] = []
    shortcuts: list[Offer] = []
    for step in status.offered:
        form, url = STEP_FORMS[step.name], status.step_url(step.name)
        shortcuts += [Offer(each.title, f"{url}?{each.query}") for each in form.shortcuts(ctx)]
        if step.name != shown:
            offer = Offer(form.offered_as(step, ctx), url, form.access_key)
            (primary_actions if form.in_sight(step, ctx) else more_actions).append(offer)
    return primary_actions + shortcuts, more_actions


def emergencies(status: LineStatus) -> list[tuple[str, str, EntryForm | None]]:
    """The words, address and form of each one-click button, those for any line first."""
    steps = sorted(status.offered, key=lambda step: not step.urgent)
    return [
        (label, status.step_url(step.name), actions.blank_form(status.snapshot, step.name))
        for step in steps
        if (label := STEP_FORMS[step.name].emergency_button(status.ctx))
    ]
