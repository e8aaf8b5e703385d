"""The course of a rehearsal: its start, the other end's answers, and its end."""

from contextlib import suppress

from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse

from registers.actions import Result
from registers.common import clock
from registers.models import Staff
from registers.practice import freeing, line, scenarios, simulated_master
from registers.practice.rehearsal import Rehearsal, running
from registers.practice.simulated_master import CannotPlay, afresh
from registers.rules.text import Text, packed, unpacked
from registers.rules.text import gettext_noop as _
from registers.state.snapshots import LineSnapshot

# More entries than the other end ever makes in a row.
LONGEST_RUN = 12
UNLINKED = _("The section is no longer linked, so PLCR could not play the other end.")


@transaction.atomic
def begin(snapshot: LineSnapshot, staff: Staff, name: str) -> Rehearsal:
    line.make_ready(afresh(snapshot), staff, scenarios.SCENARIOS[name])
    snapshot = afresh(snapshot)
    before = snapshot.ctx.line
    rehearsal = Rehearsal(
        name=name,
        register=str(snapshot.register.id),
        line=snapshot.line,
        began=clock.now(),
        first_sequence=snapshot.journal.sequence,
        closed_before=before.closed.id if before.closed else "",
        blocks_before=[block.id for block in before.closed_blocks],
        movements_before=[
            each.id
            for end in (snapshot, simulated_master.other_end(snapshot))
            for held in end.ctx.lines
            for each in held.movements
        ],
    )
    scenarios.as_it_stands(rehearsal).set_scene()
    go_on(rehearsal)
    if rehearsal.hitch:
        raise CannotPlay(unpacked(rehearsal.hitch))
    return rehearsal


def after_entry(request: HttpRequest, result: Result) -> str:
    """Answers an entry at the desk. Of a refusal it keeps the words, for the result."""
    if result.accepted:
        return answer(request)
    if isinstance(result.message, Text) and (rehearsal := running(request)):
        rehearsal.refused[str(result.message)] = packed(result.message)
        rehearsal.keep(request)
    return ""


def answer(request: HttpRequest, rung: bool = False) -> str:
    """Lets the other end answer an entry at the desk, or his ring.

    Returns the result's address if the rehearsal is over, or else "".
    """
    rehearsal = running(request)
    if rehearsal is None:
        return ""
    go_on(rehearsal, rung)
    rehearsal.keep(request)
    return reverse("practice-result") if rehearsal.ended else ""


def go_on(rehearsal: Rehearsal, rung: bool = False) -> None:
    """The other end makes its entries until it is his turn, or all is over."""
    rehearsal.hitch = ""
    for _turn in range(LONGEST_RUN):
        scenario = scenarios.as_it_stands(rehearsal, rung)
        if scenario.ctx.linked_other_line is None:
            return end(rehearsal, UNLINKED)
        scenario.take_note()
        if verdict := scenario.verdict():
            return end(rehearsal, verdict)
        move = scenario.next_entry()
        if move is None:
            return None
        theirs = scenario.theirs.on(move.line or rehearsal.line)
        try:
            simulated_master.enter(theirs, move.step, **move.given)
        except CannotPlay as why:
            rehearsal.hitch = packed(why.args[0])
            return None
    return None


def end(rehearsal: Rehearsal, verdict: str) -> None:
    ours = rehearsal.ours()
    rehearsal.ended, rehearsal.verdict = clock.now(), packed(verdict)
    rehearsal.last_sequence = ours.journal.sequence
    # He can always stop. Whatever still holds the line is named on the page that follows.
    with suppress(CannotPlay):
        freeing.free(ours, whole_section=bool(scenarios.SCENARIOS[rehearsal.name].section))
