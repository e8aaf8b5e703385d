"""Readying a line for a rehearsal, and freeing it afterwards."""

from django.db import transaction

from registers.desk import comparison
from registers.desk.line_status import LineStatus
from registers.models import Staff
from registers.practice.scenarios import Scenario
from registers.practice.simulated_master import CannotPlay, afresh, enter, other_end
from registers.rules.next_step import next_step
from registers.rules.state import IN_SECTION, End, Stage
from registers.state.snapshots import LineSnapshot

MESSAGES = ("acknowledge_suspension", "record_acknowledgement")
STOPPED = "Practice stopped"
# More rounds than any passage or exchange of messages takes.
ROUNDS = 4


def runs_that_way(snapshot: LineSnapshot, scenario: Scenario) -> bool:
    ctx = snapshot.ctx
    return (ctx.sends_on(snapshot.line) or not scenario.sends) and (
        ctx.receives_on(snapshot.line) or not scenario.receives
    )


def obstacle(snapshot: LineSnapshot, staff: Staff | None = None) -> str:
    """Why nothing can be rehearsed on this line now, if that is so."""
    ctx = snapshot.ctx
    if ctx.linked_other_end is None or ctx.linked_other_line is None:
        return f"The section is not linked, so PLCR cannot play {ctx.layout.there}."
    if snapshot.station.on_duty is None or (staff and snapshot.station.on_duty != staff.id):
        return "You are not on duty. Take over first."
    if not snapshot.other_master:
        return f"Nobody is on duty at {ctx.layout.there}."
    for hold in LineStatus(snapshot).holds:
        return f"The line is held. {hold.why} {hold.way_out}"
    if ctx.linked_other_line.recovering:
        return f"{ctx.layout.there} must first recover its register."
    if ctx.on_paper and comparison.disagreement(ctx):
        return "The two books disagree on the last trains. The desk shows where."
    return ""


@transaction.atomic
def make_ready(snapshot: LineSnapshot, staff: Staff, scenario: Scenario) -> None:
    """Leaves the line on paper with its messages exchanged, or as it was."""
    if why := obstacle(snapshot, staff):
        raise CannotPlay(why)
    if not runs_that_way(snapshot, scenario):
        raise CannotPlay(f"Trains do not run that way on the {snapshot.ctx.line_words}.")
    theirs = other_end(snapshot)
    if not (snapshot.ctx.on_paper and theirs.ctx.on_paper):
        _exchange_messages(snapshot, theirs)
        for end in (theirs, snapshot):
            if not afresh(end).ctx.on_paper:
                enter(afresh(end), "suspend")
                break
    _exchange_messages(snapshot, theirs)
    if why := obstacle(afresh(snapshot), staff):
        raise CannotPlay(why)


def _exchange_messages(*ends: LineSnapshot) -> None:
    for end in map(afresh, ends * ROUNDS):
        if (step := next_step(end.ctx).step) in MESSAGES:
            enter(end, step)


def free(snapshot: LineSnapshot) -> None:
    """Closes the line's open passages: a train that has left arrives, and any other is cancelled.

    An obstruction stays.
    """
    ends = (snapshot, other_end(snapshot))
    passages = [end.ctx.line.passage for end in ends]
    left = any(passage and passage.stage in IN_SECTION for passage in passages)
    for end in map(afresh, ends * ROUNDS):
        passage = end.ctx.line.passage
        if passage is None:
            continue
        if left and (passage.end == End.Y or passage.stage == Stage.DEPARTED):
            step = next_step(end.ctx).step
        elif passage.end == End.X:
            step = "cancel_inquiry"
        elif passage.stage == Stage.WITHDRAWN:
            step = "" if end.ctx.matching_passage else "record_detained"
        else:
            step = "cancel_reply"
        if step:
            enter(end, step, reason=STOPPED)
