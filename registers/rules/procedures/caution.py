"""Imposing and cancelling a caution, the caution order, and advice to the notice stations."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import cautions, checks, papers
from registers.rules.block_kinds import CAUTION_ORDER
from registers.rules.context import NewFinding, Refusal, RuleContext, StepInput
from registers.rules.state import CautionInForce, NoticeAdvice, PaperInHand, SectionState
from registers.rules.text import gettext_noop as _


def order_needed(train: str, owed: list[CautionInForce]) -> Refusal | None:
    if not owed:
        return None
    return Refusal(
        "caution-needed",
        _(
            "{train} has no caution order that lists: {cautions}. Issue the caution order, and "
            "hand it over first (GR 4.09).",
            train=train,
            cautions=cautions.listed(owed),
        ),
    )


def train_has_order(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return order_needed(ctx.passage.train, cautions.owed_to_train(ctx))


def something_in_hand(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if papers.holder(ctx, entry.unit):
        return None
    return checks.out_of_order(
        _(
            "No such train or unit is waiting to leave on the {line}. Ask line clear, or for its "
            "block, first.",
            line=ctx.line_words,
        )
    )


def something_to_list(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A unit may need an order only to be told of the others (SR 15.06.4.4)."""
    if cautions.in_force(ctx) or ctx.line.blocks:
        return None
    return checks.out_of_order(
        _("No caution is in force on the {line}. Impose it first.", line=ctx.line_words)
    )


def _named(found: Iterator[CautionInForce], entry: StepInput) -> CautionInForce | None:
    return next((each for each in found if each.id == entry.about), None)


def is_in_force(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if _named(cautions.entered(ctx), entry):
        return None
    return checks.out_of_order(_("No such caution is in force."))


def is_ours(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if _named(iter(ctx.book.cautions), entry):
        return None
    return checks.out_of_order(
        _("Your register has no such caution in force. Each end cancels its own entry.")
    )


def impose_caution(ctx: RuleContext, entry: StepInput) -> SectionState:
    caution = replace(entry.details, id=entry.id, at=entry.at, lines=entry.lines)
    return checks.with_pns_exchanged(
        replace(ctx.book, cautions=(*ctx.book.cautions, caution)), entry
    )


def issue_caution(ctx: RuleContext, entry: StepInput) -> SectionState:
    listed = tuple(map(cautions.key, cautions.in_force(ctx)))
    return papers.issued(ctx, PaperInHand(entry.id, CAUTION_ORDER, entry.unit, listed))


def advise_notice_station(ctx: RuleContext, entry: StepInput) -> SectionState:
    caution = _named(cautions.entered(ctx), entry)
    assert caution is not None
    earlier, standing = cautions.advice_of(ctx, caution), {c.id for c in cautions.entered(ctx)}
    kept = (each for each in ctx.book.notices if each != earlier and each.caution in standing)
    advice = NoticeAdvice(caution.id, entry.train, reached=entry.already_done)
    return checks.with_pns_exchanged(replace(ctx.book, notices=(*kept, advice)), entry)


def cancelled_by(ctx: RuleContext, entry: StepInput) -> list[CautionInForce]:
    """The caution named, and any entry of this book that only repeats it."""
    named = _named(iter(ctx.book.cautions), entry)
    assert named is not None
    same = (cautions.key(named), named.lines, named.reason)
    return [
        each for each in ctx.book.cautions if (cautions.key(each), each.lines, each.reason) == same
    ]


def cancel_caution(ctx: RuleContext, entry: StepInput) -> SectionState:
    gone = {each.id for each in cancelled_by(ctx, entry)}
    book = replace(
        ctx.book,
        cautions=tuple(each for each in ctx.book.cautions if each.id not in gone),
        notices=tuple(each for each in ctx.book.notices if each.caution not in gone),
    )
    return checks.with_pns_exchanged(book, entry)


def differs_there(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    """The finding of a caution for a place of which the other book says something else."""
    typed = getattr(entry.details, "restriction", entry.details)
    for theirs in cautions.only_there(ctx) if typed and typed.from_km else ():
        place = {theirs.from_km, theirs.to_km} == {typed.from_km, typed.to_km}
        if place and theirs.speed and typed.speed and theirs.speed != typed.speed:
            yield NewFinding(
                "books-disagree",
                _(
                    "{there} has another speed for that place: {caution}. Both bind until the "
                    "end that is wrong cancels its own.",
                    there=ctx.layout.there,
                    caution=cautions.in_words(theirs),
                ),
            )


def left_unwarned(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if owed := cautions.owed_to_train(ctx):
        yield NewFinding(
            "no-caution-order",
            _(
                "Train {train} left with no caution order for: {cautions}.",
                train=ctx.passage.train,
                cautions=cautions.listed(owed),
            ),
        )
