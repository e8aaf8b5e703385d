"""A train that was worked in the printed books, and is entered afterwards."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import checks
from registers.rules.context import NewFinding, Refusal, RuleContext, StepInput, same_train
from registers.rules.procedures import catching_up
from registers.rules.state import PastTrain, SectionState
from registers.rules.text import gettext_noop as _


def fits_the_line(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.in_section is None:
        return None
    return checks.no_passage(ctx, entry) or catching_up.runs_that_way(ctx, entry)


def _in_its_place(recent: tuple[PastTrain, ...], ours: PastTrain) -> tuple[PastTrain, ...]:
    """The last trains, with this one among them.

    It may be older than trains entered since, or already brought forward.
    """
    for index, past in enumerate(recent):
        if not past.passage and same_train(past.train, ours.train) and past.pn == ours.pn:
            return (*recent[:index], ours, *recent[index + 1 :])
    later = [
        past
        for past in recent
        if past.arrived_at and ours.arrived_at and past.arrived_at > ours.arrived_at
    ]
    return (*(past for past in recent if past not in later), ours, *later)[-3:]


def enter_late(ctx: RuleContext, entry: StepInput) -> SectionState:
    if entry.in_section:
        return catching_up.bring_forward(ctx, replace(entry, trains=ctx.line.recent))
    ours = replace(entry.trains[0], passage=entry.id)
    recent = _in_its_place(ctx.line.recent, ours)
    book = ctx.book.with_line(replace(ctx.line, recent=recent))
    if recent[-1] != ours or ctx.line.passage:
        return book
    if ours.direction == ctx.layout.sends:
        return replace(book, last_pn_received=ours.pn)
    return replace(book, last_pn_given=ours.pn)


def entered_late(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    yield NewFinding(
        "late-entry",
        _(
            "Train {train} was worked in the printed books: {reason}",
            train=entry.train,
            reason=entry.reason,
        ),
    )
