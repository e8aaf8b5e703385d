"""Readying a line for a rehearsal."""

from django.db import transaction

from registers.desk import comparison
from registers.desk.line_status import LineStatus
from registers.models import Staff
from registers.practice.scenarios.base import Scenario
from registers.practice.simulated_master import CannotPlay, afresh, enter, other_end
from registers.rules import movements, terms
from registers.rules.next_step import next_step
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined
from registers.state.snapshots import LineSnapshot

MESSAGES = ("acknowledge_suspension", "record_acknowledgement")
# More rounds than any passage or exchange of messages takes.
ROUNDS = 4


def runs_that_way(snapshot: LineSnapshot, scenario: type[Scenario]) -> bool:
    ctx = snapshot.ctx
    if scenario.section == "single":
        return movements.two_way(ctx)
    if scenario.section == "double":
        return snapshot.line == ctx.layout.sends
    return (ctx.sends_on(snapshot.line) or not scenario.sends) and (
        ctx.receives_on(snapshot.line) or not scenario.receives
    )


def obstacle(snapshot: LineSnapshot, staff: Staff | None = None) -> str:
    """Why nothing can be rehearsed on this line now, if that is so."""
    ctx = snapshot.ctx
    if ctx.linked_other_end is None or ctx.linked_other_line is None:
        return _("The section is not linked, so PLCR cannot play {there}.", there=ctx.layout.there)
    if snapshot.station.on_duty is None or (staff and snapshot.station.on_duty != staff.id):
        return _("You are not on duty. Take over first.")
    if not snapshot.other_master:
        return _("Nobody is on duty at {there}.", there=ctx.layout.there)
    for hold in LineStatus(snapshot).holds:
        return joined([_("The line is held."), hold.why, hold.way_out])
    if ctx.linked_other_line.recovering:
        return _("{there} must first recover its register.", there=ctx.layout.there)
    if ctx.on_paper and comparison.disagreement(ctx):
        return _("The two books disagree on the last trains. The desk shows where.")
    return ""


def hindrance(snapshot: LineSnapshot, staff: Staff, scenario: type[Scenario]) -> str:
    """Why this scenario cannot be rehearsed on this line now, if that is so."""
    ctx = snapshot.ctx
    if why := obstacle(snapshot, staff):
        return why
    if not runs_that_way(snapshot, scenario):
        if scenario.section == "single":
            return _("It needs a single line on which you send trains.")
        if scenario.section == "double":
            return _("It needs a double line on which you send trains.")
        return _("Trains do not run that way on the {line}.", line=ctx.line_words)
    for other in map(snapshot.on, ctx.layout.lines if scenario.section else ()):
        if why := obstacle(other, staff):
            return _("It needs the {line} too. {why}", line=other.ctx.line_words, why=why)
    if scenario.too_soon(snapshot):
        return _("This section was in use lately, so the 30 minutes would keep you waiting.")
    return ""


@transaction.atomic
def make_ready(snapshot: LineSnapshot, staff: Staff, scenario: type[Scenario]) -> None:
    """Leaves the line on paper if the scenario needs that, with its messages exchanged."""
    if why := hindrance(snapshot, staff, scenario):
        raise CannotPlay(why)
    theirs = other_end(snapshot)
    if scenario.on_paper and not (snapshot.ctx.on_paper and theirs.ctx.on_paper):
        _exchange_messages(snapshot, theirs)
        for end in (theirs, snapshot):
            if not afresh(end).ctx.on_paper:
                enter(afresh(end), "suspend")
                break
    _exchange_messages(snapshot, theirs)
    for end in map(afresh, (snapshot, theirs)):
        # Otherwise his desk would ask for it all through the task.
        if end.ctx.line.suspended and not end.state.advised:
            enter(end, "advise", advised=list(terms.ADVISED))
    if why := obstacle(afresh(snapshot), staff):
        raise CannotPlay(why)


def _exchange_messages(*ends: LineSnapshot) -> None:
    for end in map(afresh, ends * ROUNDS):
        if (step := next_step(end.ctx).step) in MESSAGES:
            enter(end, step)


def send_train(sender: LineSnapshot, train: str) -> None:
    """Makes both ends' entries for a train, until both books show it in the section."""
    enter(sender, "open_inquiry")
    for end in map(afresh, (other_end(sender), sender) * ROUNDS):
        while (turn := next_step(end.ctx)).step and turn.due:
            enter(end, turn.step, train=train)
            end = afresh(end)
