"""Check codes for a total interruption, on a paired section of version 2.

Forms T/B 602 and T/F 602 each carry one. After the restoration, one is spoken for each arrival and
each cancellation.
"""

from collections.abc import Iterable

from registers.rules import block_codes, movements
from registers.rules.context import RuleContext, train_key
from registers.rules.state import Movement, UnitStage


def _listed(trains: Iterable[str]) -> str:
    return ",".join(sorted(map(train_key, trains)))


def enquiry(name: str, pn: int | None, waiting: Iterable[str], cancels: Iterable[str]) -> str:
    return f"messenger|{train_key(name)}|{pn}|{_listed(waiting)}|{_listed(cancels)}"


def reply(messenger: Movement, pn: int | None, granted: Iterable[str]) -> str:
    return f"reply|{train_key(messenger.name)}|{messenger.pn}|{pn}|{_listed(granted)}"


def accounted(stage: UnitStage, name: str, pn: int | None) -> str:
    return f"movement {stage}|{train_key(name)}|{pn}"


def on_its_paper(ctx: RuleContext, sent: Movement) -> str:
    message = enquiry(sent.name, sent.pn, sent.trains, sent.cancels)
    if sent.kind == movements.RETURN:
        message = reply(sent, sent.reply_pn, sent.trains)
    return block_codes.signed(ctx, message)


def to_speak(ctx: RuleContext, each: Movement) -> str:
    """The code that frees the other end of it. A messenger that was sent back has none."""
    sent_back = any(
        other.kind == movements.RETURN and other.pn == each.pn and other in movements.out(ctx.line)
        for other in ctx.line.movements
    )
    here = each.stage == UnitStage.ARRIVED and not (sent_back and each.kind == movements.MESSENGER)
    if ctx.book.interrupted or not (here or (each.stage == UnitStage.CANCELLED and each.from_here)):
        return ""
    return block_codes.signed(ctx, accounted(each.stage, each.name, each.pn))
