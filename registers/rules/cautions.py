"""Which cautions are in force on a line, and whether a train or unit has its caution order."""

import re
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from registers.rules import overdue
from registers.rules.block_kinds import CAUTION_ORDER
from registers.rules.context import RuleContext, same_train, train_key
from registers.rules.state import CautionInForce, NoticeAdvice, PaperInHand
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

# A kilometre, with a decimal part or the numbers of the posts or masts: 212, 212.45, 212/4-6.
KILOMETRE = re.compile(r"([0-9]{1,4})(?:(\.[0-9]{1,3})|/([0-9]{1,3})[A-Z]?(?:-[0-9]{1,3}[A-Z]?)?)?")


def position(km: str) -> tuple[float, int]:
    found = KILOMETRE.fullmatch(km)
    assert found is not None
    return float(found[1] + (found[2] or "")), int(found[3] or 0)


def key(caution: CautionInForce) -> str:
    """What the crew must know of it. Two ends' entries that agree in this are one caution."""
    place = sorted({caution.from_km, caution.to_km})
    parts = (*place, caution.speed, train_key(caution.precaution), caution.power_block)
    return "|".join(map(str, parts))


def entered(ctx: RuleContext) -> Iterator[CautionInForce]:
    """The section's cautions. The other end's bind too, even while voice only."""
    for book in (ctx.book, ctx.stored_other_end):
        yield from book.cautions if book else ()


def _for_overdue_trains(ctx: RuleContext) -> Iterator[CautionInForce]:
    """GR 6.04: until it is accounted for, trains on the other lines are warned of it."""
    for other in (ctx.on(name) for name in ctx.layout.lines if name != ctx.line_name):
        for passage in overdue.trains(other, other.linked_other_line):
            yield CautionInForce(
                passage.id,
                (ctx.line_name,),
                passage.at,
                _("Overdue train (GR 6.04)"),
                precaution=_(
                    "Look out for train {train} on the {line}, and be ready to stop",
                    train=passage.train,
                    line=other.line_words,
                ),
            )


def _for_mended_line(ctx: RuleContext) -> Iterator[CautionInForce]:
    if mended_at := ctx.line.mended_at:
        yield CautionInForce(
            "mended",
            (ctx.line_name,),
            mended_at,
            _("First train after single line working (SR 6.02.1)"),
            speed=25,
            precaution=_("Tell all gatemen and gangmen that normal working is resumed"),
        )


def distinct(cautions: Iterable[CautionInForce]) -> list[CautionInForce]:
    found: dict[str, CautionInForce] = {}
    for caution in cautions:
        found.setdefault(key(caution), caution)
    return list(found.values())


def in_force(ctx: RuleContext) -> list[CautionInForce]:
    on_line = (each for each in entered(ctx) if ctx.line_name in each.lines)
    return distinct((*on_line, *_for_overdue_trains(ctx), *_for_mended_line(ctx)))


def only_there(ctx: RuleContext) -> list[CautionInForce]:
    """The cautions that the other end's book has, and this one lacks."""
    ours = {(key(each), name) for each in ctx.book.cautions for name in each.lines}
    theirs = ctx.stored_other_end.cautions if ctx.stored_other_end else ()
    return [each for each in theirs if any((key(each), name) not in ours for name in each.lines)]


def advice_of(ctx: RuleContext, caution: CautionInForce) -> NoticeAdvice | None:
    same = {each.id for each in entered(ctx) if key(each) == key(caution)}
    return next((each for each in ctx.book.notices if each.caution in same), None)


def stopping_trains(ctx: RuleContext) -> list[CautionInForce]:
    """Those of which a train from here has not been told by a notice station."""

    def issued_elsewhere(caution: CautionInForce) -> bool:
        advice = advice_of(ctx, caution)
        return advice is not None and advice.reached and not caution.power_block

    return [each for each in in_force(ctx) if not issued_elsewhere(each)]


def power_block(ctx: RuleContext) -> bool:
    return any(each.power_block and ctx.line_name in each.lines for each in entered(ctx))


def order_for(papers: Iterable[PaperInHand], train: str) -> PaperInHand | None:
    orders = (each for each in papers if each.form == CAUTION_ORDER)
    return next((each for each in orders if same_train(each.train, train)), None)


def unlisted(cautions: Iterable[CautionInForce], order: PaperInHand | None) -> list[CautionInForce]:
    return [each for each in cautions if order is None or key(each) not in order.cautions]


def owed_to_train(ctx: RuleContext) -> list[CautionInForce]:
    """What the open passage's train must be told, and has no caution order for."""
    passage, stopping = ctx.passage, stopping_trains(ctx)
    if not unlisted(stopping, passage.red_ticket):
        return []
    return unlisted(stopping, order_for(passage.papers, passage.train))


def in_running_order(cautions: Iterable[CautionInForce], rising: bool) -> list[CautionInForce]:
    """As the train meets them (Appendix I, 5.3). One with no place holds from the start."""
    turned = []
    for each in cautions:
        if each.from_km:
            first, last = sorted((each.from_km, each.to_km), key=position, reverse=not rising)
            each = replace(each, from_km=first, to_km=last)
        turned.append(each)
    placed = (each for each in turned if each.from_km)
    return [
        *(each for each in turned if not each.from_km),
        *sorted(placed, key=lambda each: position(each.from_km), reverse=not rising),
    ]


def restriction(caution: CautionInForce) -> str:
    """Such as "20 km/h", with any precaution."""
    parts = (
        _("Power block: no electric traction") if caution.power_block else "",
        _("{speed} km/h", speed=caution.speed) if caution.speed else "",
        caution.precaution,
    )
    return joined(parts, "; ")


def in_words(caution: CautionInForce) -> str:
    words = {"restriction": restriction(caution), "reason": caution.reason}
    if not caution.from_km:
        return _("{restriction} ({reason})", **words)
    if caution.from_km == caution.to_km:
        return _("{restriction} at km {km} ({reason})", km=caution.from_km, **words)
    return _(
        "{restriction} from km {first} to {last} ({reason})",
        first=caution.from_km,
        last=caution.to_km,
        **words,
    )


def listed(cautions: Iterable[CautionInForce]) -> str:
    return joined(map(in_words, cautions), "; ")
