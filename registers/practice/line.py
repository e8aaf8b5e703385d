"""Readying a line for a rehearsal, and freeing it afterwards."""

from django.db import transaction

from registers.desk import comparison
from registers.desk.card import Card
from registers.models import Staff
from registers.practice.scenarios import Scenario
from registers.practice.stand_in import CannotPlay, afresh, enter, other_end
from registers.rules.state import IN_SECTION, Stage
from registers.rules.turn import next_turn
from registers.state.snapshots import Position

MESSAGES = ("acknowledge_suspension", "record_acknowledgement")
STOPPED = "Practice stopped"
# More rounds than any passage or exchange of messages takes.
ROUNDS = 4


def runs_that_way(where: Position, scenario: Scenario) -> bool:
    s = where.situation
    return (s.sends_on(where.line) or not scenario.sends) and (
        s.receives_on(where.line) or not scenario.receives
    )


def obstacle(where: Position, staff: Staff | None = None) -> str:
    """Why nothing can be rehearsed on this line now, if that is so."""
    s = where.situation
    if s.other is None or s.other_line is None:
        return f"The section is not linked, so PLCR cannot play {s.layout.there}."
    if where.station.on_duty is None or (staff and where.station.on_duty != staff.id):
        return "You are not on duty. Take over first."
    if not where.other_master:
        return f"Nobody is on duty at {s.layout.there}."
    for why, way_out in Card(where).holds:
        return f"The line is held: {why}. {way_out}."
    if s.other_line.recovering:
        return f"{s.layout.there} must first recover its register."
    if s.on_paper and comparison.disagreement(s):
        return "The two books disagree on the last trains. The desk shows where."
    return ""


@transaction.atomic
def make_ready(where: Position, staff: Staff, scenario: Scenario) -> None:
    """Leaves the line on paper with its messages exchanged, or as it was."""
    if why := obstacle(where, staff):
        raise CannotPlay(why)
    if not runs_that_way(where, scenario):
        raise CannotPlay(f"Trains do not run that way on the {where.situation.line_words}.")
    theirs = other_end(where)
    if not (where.situation.on_paper and theirs.situation.on_paper):
        _exchange_messages(where, theirs)
        for end in (theirs, where):
            if not afresh(end).situation.on_paper:
                enter(afresh(end), "suspend")
                break
    _exchange_messages(where, theirs)
    if why := obstacle(afresh(where), staff):
        raise CannotPlay(why)


def _exchange_messages(*ends: Position) -> None:
    for end in map(afresh, ends * ROUNDS):
        if (step := next_turn(end.situation).step) in MESSAGES:
            enter(end, step)


def free(where: Position) -> None:
    """A train that has left arrives, and any other is cancelled. An obstruction stays."""
    ends = (where, other_end(where))
    passages = [end.situation.line.passage for end in ends]
    left = any(passage and passage.stage in IN_SECTION for passage in passages)
    for end in map(afresh, ends * ROUNDS):
        passage = end.situation.line.passage
        if passage is None:
            continue
        if left and (passage.end == "Y" or passage.stage == Stage.DEPARTED):
            step = next_turn(end.situation).step
        elif passage.end == "X":
            step = "cancel_inquiry"
        elif passage.stage == Stage.WITHDRAWN:
            step = "" if end.situation.counterpart else "record_detained"
        else:
            step = "cancel_reply"
        if step:
            enter(end, step, reason=STOPPED)
