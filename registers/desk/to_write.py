"""The papers to hand over now: those that PLCR prints, and the words for a printed book."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from django.urls import reverse

from registers.desk.in_force import link
from registers.desk.line_status import LineStatus
from registers.models import Correction
from registers.models.forms import FORM_MODEL_BY_END
from registers.paper.blanks import blanks as form_blanks
from registers.paper.forms import form_sheets
from registers.paper.printed_forms import by_form_name, by_hand
from registers.rules import block_codes, blocks, papers, wording
from registers.rules.block_kinds import CAUTION_ORDER, KINDS, UNIT_KINDS
from registers.rules.context import RuleContext, clock_time
from registers.rules.movements import MESSENGER_FORM
from registers.rules.state import (
    IN_SECTION,
    ClosedPassage,
    OpenPassage,
    Outcome,
    Stage,
    UnitStage,
    Working,
)
from registers.rules.text import gettext_noop as _
from tickets.times import ddmmyyyy
from tickets.words import in_words

# For so long, the desk shows what to write on the form of a refused or cancelled line clear.
AFTER_CLOSING = timedelta(minutes=30)


class ToWrite(NamedTuple):
    heading: str
    # Each blank and its words, which stay in English. Empty for a paper that PLCR prints.
    blanks: list[tuple[str, str]]
    print_url: str = ""
    spoil_url: str = ""


def _authority(ctx: RuleContext) -> Iterator[ToWrite]:
    """For the unit just sent. We have no specimen of these forms, so they are particulars only."""
    trip = blocks.by_id(ctx.line, ctx.line.last_block_entry)
    if trip is None or trip.unit.stage != UnitStage.SENT or trip.unit.form == CAUTION_ORDER:
        return
    block, unit = trip
    here, there = ctx.layout.here, ctx.layout.there
    code = block_codes.of_unit(ctx, block, unit)
    blanks = [
        ("For", f"{unit.name}, {UNIT_KINDS[unit.kind].lower()}"),
        ("Section", f"{here} to {there}, {ctx.line_words}"),
        ("To follow", block.behind),
        ("Purpose and place", ", ".join(filter(None, (block.purpose, block.place)))),
        ("To clear at", f"{here if unit.clears_here else there}, by {clock_time(block.until)}"),
        ("Private number", f"{in_words(unit.pn)} ({unit.pn})" if unit.pn else ""),
        ("Check code", wording.spoken(code) if code else ""),
        ("Instruction", str(KINDS[block.kind].instruction)),
        ("Date and time", f"{ddmmyyyy(unit.at)} {clock_time(unit.at)}"),
    ]
    heading = _("Write on form {form} No. {serial}", form=unit.form, serial=unit.serial)
    yield ToWrite(heading, [each for each in blanks if each[1]])


def _memo(ctx: RuleContext) -> Iterator[ToWrite]:
    """The prescribed memo for a train that is to come back (SR 4.62.10)."""
    passage = papers.train_to_leave(ctx.line)
    if passage and passage.returns_by and passage.pn:
        words = (
            f"You must return to {ctx.layout.here} station. You shall clear the block section by "
            f"{clock_time(passage.returns_by)} hours, for the passage of other trains."
        )
        blanks = [("To", f"Loco Pilot of train number {passage.train}"), ("Memo", words)]
        yield ToWrite(_("Write this memo in duplicate, for the guard to countersign"), blanks)


def _held(status: LineStatus) -> Iterator[ToWrite]:
    line = status.ctx.line
    passage, red = line.passage, line.passage and line.passage.red_ticket
    # Beside a blue ticket, which has the desk's Print button.
    beside = (
        [red]
        if passage and red and red.id != passage.ticket and passage.stage == Stage.ISSUED
        else []
    )
    for held in (*beside, *papers.held(line)):
        paper = by_form_name(held.form).objects.get(id=held.id)
        names = {"form": held.form, "number": paper.number, "train": held.train}
        spoil = link(status, "", "spoil_paper", about=held.id).url
        if held.form == MESSENGER_FORM:
            spoil = link(status, "", "cancel_train", unit=held.train).url
        elif held in beside:
            spoil = status.step_url("spoil")
        if paper.serial is None:
            heading = _("Copy into {form} No. {number} of the printed book", **names)
            yield ToWrite(heading, by_hand(paper), spoil_url=spoil)
        else:
            address = reverse("ticket", args=(*status.route[:2], held.id))
            yield ToWrite(_("{form} No. {number}, for {train}", **names), [], address, spoil)


def _form_in_hand(ctx: RuleContext) -> OpenPassage | ClosedPassage | None:
    """The passage whose T/A or T/B still has blanks to fill."""
    passage, closed = ctx.line.passage, ctx.line.closed
    if passage:
        return None if passage.stage in (Stage.DELIVERED, *IN_SECTION) else passage
    if closed and closed.outcome in (Outcome.REFUSED, Outcome.CANCELLED):
        recent = ctx.now - closed.at <= AFTER_CLOSING and not ctx.line.last_block_entry
        return closed if recent else None
    return None


def _line_clear_form(ctx: RuleContext) -> Iterator[ToWrite]:
    shown = _form_in_hand(ctx) if ctx.layout.printed_books else None
    if shown is None or shown.working != Working.PAPER:
        return
    forms = FORM_MODEL_BY_END[shown.end].objects.filter(id=shown.id, serial=None)
    for sheet in form_sheets(forms, Correction.objects.filter(subject=shown.id)):
        name = sheet.form.form_name
        heading = _("Write on form {form} No. {serial}", form=name, serial=sheet.number)
        yield ToWrite(heading, form_blanks(sheet))


def papers_due(status: LineStatus) -> list[ToWrite]:
    ctx = status.ctx
    if ctx.line.recovering:
        return []
    return [*_line_clear_form(ctx), *_held(status), *_authority(ctx), *_memo(ctx)]
