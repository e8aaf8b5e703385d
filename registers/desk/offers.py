"""What else may be entered now, read from the table of steps."""

from typing import NamedTuple

from registers import actions
from registers.actions.base_form import STEP_FORMS, EntryForm
from registers.desk.line_status import LineStatus
from registers.rules.steps import STEPS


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
        if step.name != shown and not form.has_own_link:
            offer = Offer(form.offered_as(step, ctx), url, form.access_key)
            (primary_actions if form.in_sight(step, ctx) else more_actions).append(offer)
    return primary_actions + shortcuts, more_actions


def needs_the_line(status: LineStatus) -> list[Offer]:
    """The answers to "What needs the line?": blocks first, then the rest."""
    steps = sorted(
        STEPS.values(), key=lambda step: (not step.opens, step.scope == "line", step.scope)
    )
    return [
        Offer(each.title, f"{status.step_url(step.name)}?{each.query}")
        for step in steps
        if not (status.ctx.line.recovering and not step.urgent)
        for each in STEP_FORMS[step.name].needs_the_line(status.ctx)
    ]


def emergencies(status: LineStatus) -> list[tuple[str, str, EntryForm | None]]:
    """The words, address and form of each one-click button, those for any line first."""
    steps = sorted(status.offered, key=lambda step: not step.urgent)
    return [
        (label, status.step_url(step.name), actions.blank_form(status.snapshot, step.name))
        for step in steps
        if (label := STEP_FORMS[step.name].emergency_button(status.ctx))
    ]
