"""Temporary single line working on a double line (SR 6.02.1)."""

from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import checks, holds, no_exchange, passages, terms
from registers.rules.context import Refusal, RuleContext, StepInput, clock_time, first_refusal
from registers.rules.state import IN_SECTION, Direction, SectionState, SingleLine, Way
from registers.rules.text import gettext_noop as _

AUTHORITY = "T/D 602"
WAYS = {Way.WRONG: _("wrong way"), Way.RIGHT: _("right way")}


class Spell(Struct, frozen=True):
    way: Way
    # For a working that begins: where the other line is obstructed, and that its train is disabled.
    place: str = ""
    disabled: bool = False


def other_line(name: str) -> str:
    return (Direction.DOWN if name == Direction.UP else Direction.UP).value


class LineClosed(holds.LineHold):
    """The line that single line working has taken out of use. Blocks may still have it."""

    code, lifted_by = "line-held", "end_single_line"

    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[holds.LineHold]:
        working = ctx.book.single_line
        if working and ctx.line_name == other_line(working.line):
            yield cls(ctx, ours=True)

    @property
    def why(self) -> str:
        working = self.ctx.book.single_line
        assert working is not None
        return _(
            "Single line working has been in force on the {line} since {time}.",
            line=terms.LINES[working.line],
            time=clock_time(working.since),
        )

    @property
    def way_out(self) -> str:
        return _("End it once this line is certified clear.")


def alike(ours: SingleLine | None, theirs: SingleLine | None) -> bool:
    return (ours and (ours.line, ours.way)) == (theirs and (theirs.line, theirs.way))


def line_in_use(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a train on the closed line, or on either while linked ends show different ways."""
    ours, other = ctx.book.single_line, ctx.linked_other_end
    if refusal := holds.refusal(ctx, LineClosed):
        return refusal
    if other is None or alike(ours, other.single_line) or ctx.line_name not in tuple(Direction):
        return None
    if ours is None and no_exchange.in_book(ctx.book, ctx.line_name):
        return None
    return Refusal(
        "other-end",
        _(
            "Your register and {there}'s do not show the same single line working. Exchange the "
            "messages, and enter the same at both ends (SR 6.02.1).",
            there=ctx.layout.there,
        ),
    )


def may_be_worked(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    ours = ctx.book.single_line
    if ctx.line_name not in tuple(Direction):
        return checks.out_of_order(
            _("Single line working is for the UP or DN line of a double line.")
        )
    if ours and ours.line != ctx.line_name:
        return checks.out_of_order(
            _(
                "Single line working is in force on the {line}. End it first.",
                line=terms.LINES[ours.line],
            )
        )
    if ours and ours.way == entry.details.way:
        return checks.out_of_order(
            _("The {line} is already worked the {way}.", line=ctx.line_words, way=WAYS[ours.way])
        )
    return None


def has_a_train(ctx: RuleContext) -> bool:
    lines = filter(None, (ctx.line, ctx.linked_other_line))
    return any(line.passage and line.passage.stage in IN_SECTION for line in lines)


def out_of_use(ctx: RuleContext) -> bool:
    """Whether either book shows this line as obstructed or blocked."""
    return any(
        line.obstructions
        or any(block.granted for block in line.blocks)
        or set(no_exchange.standing(line)) - {no_exchange.SINGLE_LINE_WORKING}
        for line in filter(None, (ctx.line, ctx.linked_other_line))
    )


def other_line_is_lost(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    lost, other = ctx.on(other_line(ctx.line_name)), ctx.linked_other_end
    begun = ctx.book.single_line or (other and other.single_line)
    if begun or out_of_use(lost) or (has_a_train(lost) and entry.details.disabled):
        return None
    return checks.out_of_order(
        _(
            "The register shows no obstruction, block or disabled train on the {line}. Enter "
            "that first, or work both lines as usual.",
            line=lost.line_words,
        )
    )


def same_line_there(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    far = ctx.linked_other_line
    theirs = ctx.linked_other_end.single_line if ctx.linked_other_end else None
    if far and far.recovering:
        return checks.awaits_their_recovery(ctx)
    if theirs is None or theirs.line == ctx.line_name:
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has entered single line working on the {line}. Agree which line is in use.",
            there=ctx.layout.there,
            line=terms.LINES[theirs.line],
        ),
    )


def is_worked(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.book.single_line:
        return None
    return checks.out_of_order(_("No single line working is in force."))


def lines_free(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """If no train has run, the working is only called off, and the other line may stay lost."""
    working = ctx.book.single_line
    assert working is not None
    in_use, lost = ctx.on(working.line), ctx.on(other_line(working.line))
    for check in (checks.line_free, checks.not_obstructed, checks.other_end_free):
        for each in (in_use, lost) if working.trains_ran else (in_use,):
            calling_off = check is checks.not_obstructed and not working.trains_ran
            if not calling_off and (refusal := first_refusal(each, entry, check)):
                return refusal
    return None


def line_certified(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    working = ctx.book.single_line
    assert working is not None
    lost = ctx.on(other_line(working.line))
    if entry.certified_by or (not working.trains_ran and (out_of_use(lost) or has_a_train(lost))):
        return None
    return Refusal(
        "certificate-needed",
        _(
            "Double line working resumes only on an engineering official's written certificate "
            "for the {line} (SR 6.02.1, para 17). Enter who gave it.",
            line=lost.line_words,
        ),
    )


def work_single_line(ctx: RuleContext, entry: StepInput) -> SectionState:
    spell: Spell = entry.details
    working = ctx.book.single_line or SingleLine(
        entry.id, ctx.line_name, spell.way, entry.at, entry.at, spell.place
    )
    other = ctx.linked_other_end
    theirs = other.single_line if other else None
    spells = max(working.spells, theirs.spells if theirs else 0)
    working = replace(working, way=spell.way, spell_since=entry.at, spell_has_run=False)
    working = replace(working, spells=spells + (not alike(working, theirs)))
    book = passages.with_means(
        replace(ctx.book, single_line=working), entry.means or ctx.means, entry
    )
    return checks.with_pns_exchanged(book, entry)


def end_single_line(ctx: RuleContext, entry: StepInput) -> SectionState:
    working, other = ctx.book.single_line, ctx.linked_other_end
    assert working is not None
    theirs = other.single_line if other else None
    book = replace(ctx.book, single_line=None, ended_single_line=theirs.id if theirs else "")
    mended = other_line(working.line)
    if entry.certified_by and mended == ctx.layout.sends:
        book = book.with_line(replace(book.line(mended), mended_at=entry.at))
    if not any(line.suspended for line in book.lines):
        book = passages.with_means(book, "", entry)
    return checks.with_pns_exchanged(book, entry)
