"""The caution orders and T/369(3b)s that a train or unit on this line holds."""

from msgspec.structs import replace

from registers.rules import block_state, blocks, checks, movements
from registers.rules.context import Refusal, RuleContext, StepInput, same_train
from registers.rules.state import (
    End,
    Line,
    LineBlock,
    OpenPassage,
    PaperInHand,
    SectionState,
    Stage,
    UnitStage,
)
from registers.rules.text import gettext_noop as _


def train_to_leave(line: Line) -> OpenPassage | None:
    """The passage of a train that is named, and still at this station."""
    passage = line.passage
    waiting = (
        passage and passage.end == End.X and passage.stage not in (Stage.OPENED, Stage.DEPARTED)
    )
    return passage if waiting else None


def holder(ctx: RuleContext, name: str) -> OpenPassage | LineBlock | Line | None:
    """The passage or block under which this is to leave. In a total interruption, the line."""
    line = ctx.line
    passage, own = train_to_leave(line), blocks.unaccounted(line, name)
    if passage and same_train(passage.train, name):
        return passage
    if own:
        return own.block if own.unit.from_here and own.unit.stage != UnitStage.SENT else None
    cut_off = line if ctx.book.interrupted and ctx.sends_on(line.name) else None
    return (blocks.chosen(blocks.with_several_units(line.blocks)) or cut_off) if name else None


def held(line: Line) -> list[PaperInHand]:
    """Those that may still be printed as an authority."""
    passage = line.passage
    of_train = passage.papers if passage and passage.stage != Stage.DEPARTED else ()
    return [*of_train, *line.papers, *(paper for block in line.blocks for paper in block.papers)]


def replaced_by(line: Line, form: str, train: str) -> list[PaperInHand]:
    return [each for each in held(line) if each.form == form and same_train(each.train, train)]


def _without(line: Line, gone: list[PaperInHand]) -> Line:
    def kept(papers: tuple[PaperInHand, ...]) -> tuple[PaperInHand, ...]:
        return tuple(each for each in papers if each not in gone)

    passage = line.passage and replace(line.passage, papers=kept(line.passage.papers))
    held_blocks = tuple(replace(block, papers=kept(block.papers)) for block in line.blocks)
    return replace(line, passage=passage, blocks=held_blocks, papers=kept(line.papers))


def issued(ctx: RuleContext, paper: PaperInHand) -> SectionState:
    """The book with this paper in hand, in place of any earlier one of its form."""
    line = _without(ctx.line, replaced_by(ctx.line, paper.form, paper.train))
    of_train = line.passage and same_train(line.passage.train, paper.train)
    found = holder(ctx.after(ctx.book.with_line(line)), paper.train) or (
        line.passage if of_train else None
    )
    assert found is not None
    found = replace(found, papers=(*found.papers, paper))
    if isinstance(found, Line):
        return ctx.book.with_line(found)
    if isinstance(found, OpenPassage):
        return ctx.book.with_line(replace(line, passage=found))
    changed = block_state.with_block(line, found)
    return ctx.book.with_line(replace(changed, last_block_entry=line.last_block_entry))


def named(ctx: RuleContext, entry: StepInput) -> list[PaperInHand]:
    return [each for each in held(ctx.line) if each.id == entry.about]


def is_held(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if named(ctx, entry):
        return None
    return checks.out_of_order(_("That paper is no longer in hand for a train or unit."))


def is_not_an_authority(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if all(each.form != movements.MESSENGER_FORM for each in named(ctx, entry)):
        return None
    return checks.out_of_order(
        _("That is the messenger's authority. Cancel the messenger, and send it afresh.")
    )


def for_a_movement(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return (
        None
        if ctx.line.papers
        else checks.out_of_order(_("No paper is waiting to be handed over."))
    )


def deliver(ctx: RuleContext, entry: StepInput) -> SectionState:
    return ctx.book.with_line(replace(ctx.line, papers=()))


def recovered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.ticket_recovered:
        return None
    return Refusal(
        "ticket-not-recovered",
        _("The paper is good until you hold it. Collect every copy, then confirm that."),
    )


def spoil(ctx: RuleContext, entry: StepInput) -> SectionState:
    return ctx.book.with_line(_without(ctx.line, named(ctx, entry)))
