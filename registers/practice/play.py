"""The course of a rehearsal: its start, the other end's answers, and its end."""

from contextlib import suppress
from typing import Any

from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse

from registers.common import clock
from registers.models import Staff
from registers.practice import line, simulated_master
from registers.practice.rehearsal import Rehearsal, running
from registers.practice.scenarios import IMPORTANT_TRAIN, SCENARIOS, TRAIN
from registers.practice.simulated_master import CannotPlay, afresh, other_end
from registers.rules.next_step import next_step
from registers.rules.state import End, Outcome
from registers.rules.terms import COUNTER_INQUIRY
from registers.state.snapshots import LineSnapshot

# More entries than the other end ever makes in a row.
LONGEST_RUN = 12


@transaction.atomic
def begin(snapshot: LineSnapshot, staff: Staff, name: str) -> Rehearsal:
    line.make_ready(afresh(snapshot), staff, SCENARIOS[name])
    snapshot = afresh(snapshot)
    closed = snapshot.ctx.line.closed
    rehearsal = Rehearsal(
        name=name,
        register=str(snapshot.register.id),
        line=snapshot.line,
        began=clock.now(),
        first_sequence=snapshot.journal.sequence,
        closed_before=closed.id if closed else "",
    )
    go_on(rehearsal)
    if rehearsal.hitch:
        raise CannotPlay(rehearsal.hitch)
    return rehearsal


def answer(request: HttpRequest) -> str:
    """Lets the other end answer an entry at the desk.

    Returns the result's address if the rehearsal is over, or else "".
    """
    rehearsal = running(request)
    if rehearsal is None:
        return ""
    go_on(rehearsal)
    rehearsal.keep(request)
    return reverse("practice-result") if rehearsal.ended else ""


def go_on(rehearsal: Rehearsal) -> None:
    """The other end makes its entries until it is his turn, or all is over."""
    ours = rehearsal.ours()
    passage = ours.ctx.line.passage
    if rehearsal.name == "cancellation" and passage and passage.ticket:
        rehearsal.turned = True
    rehearsal.hitch = ""
    theirs = other_end(ours)
    for _ in range(LONGEST_RUN):
        if verdict := _verdict(rehearsal, afresh(ours)):
            return end(rehearsal, verdict)
        theirs = afresh(theirs)
        step, given = next_entry(rehearsal, theirs)
        if not step:
            return None
        try:
            simulated_master.enter(theirs, step, **given)
        except CannotPlay as why:
            rehearsal.hitch = str(why)
            return None
        rehearsal.turned |= given.get("reason") == COUNTER_INQUIRY
    return None


def next_entry(rehearsal: Rehearsal, theirs: LineSnapshot) -> tuple[str, dict[str, Any]]:
    turn = next_step(theirs.ctx)
    counter = rehearsal.name == "counter-inquiry"
    if turn.step == "grant" and counter and not rehearsal.turned:
        return "cancel_reply", {"reason": COUNTER_INQUIRY}
    if turn.step == "ask":
        return "ask", {"train": IMPORTANT_TRAIN if counter else TRAIN}
    # He is not kept waiting for the train's running time.
    unprompted = turn.step == "arrive" or (turn.step == "open_inquiry" and not rehearsal.he_sends)
    return turn.step if turn.due or unprompted else "", {}


def _verdict(rehearsal: Rehearsal, ours: LineSnapshot) -> str:
    ctx = ours.ctx
    if ctx.linked_other_line is None:
        return "The section is no longer linked, so PLCR could not play the other end."
    if ctx.line.passage or ctx.their_passage:
        return ""
    if not ctx.on_paper and not ctx.linked_other_line.suspended:
        return "Block working was resumed before the task was done."
    closed = ctx.line.closed
    if closed is None or closed.id == rehearsal.closed_before:
        return ""
    cancelling = rehearsal.name == "cancellation"
    if closed.outcome == Outcome.CLEARED:
        return f"Train {closed.train} did not arrive complete, and the line was certified clear."
    if closed.outcome == Outcome.ARRIVED:
        if cancelling:
            return f"Not as set: train {closed.train} ran, but it was to be cancelled."
        if closed.end == End.X and not rehearsal.he_sends:
            return f"Not as set: you sent train {closed.train}, but were to receive one."
        if closed.end == End.X and closed.train != TRAIN:
            return f"Not as set: you sent train {closed.train} in place of {TRAIN}."
        return f"Done. Train {closed.train} has arrived."
    if cancelling and rehearsal.turned:
        return f"Done. Train {closed.train} is detained, and its ticket is cancelled."
    return ""


def end(rehearsal: Rehearsal, verdict: str) -> None:
    ours = rehearsal.ours()
    rehearsal.ended, rehearsal.verdict = clock.now(), verdict
    rehearsal.last_sequence = ours.journal.sequence
    # He can always stop. Whatever still holds the line is named on the page that follows.
    with suppress(CannotPlay):
        line.free(ours)
