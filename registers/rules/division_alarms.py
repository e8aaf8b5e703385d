"""The alarms that a division can raise at a desk. It sends only their codes, never words."""

from collections.abc import Collection, Iterator

from registers.rules.context import RuleContext
from registers.rules.text import gettext_noop as _
from registers.rules.turn import NextStep, wait

CONFLICT, SECOND_SENDER = "conflict", "second-sender"
_SENDING = ("issue", "issue_caution", "deliver", "depart", "send_unit", "send_train")
# What the register says of each.
RECORDED = {
    CONFLICT: "The division reports that the two ends have given this line to two things.",
    SECOND_SENDER: "The division reports that two computers are sending this station's books.",
}


def _in_conflict(ctx: RuleContext, codes: Collection[str]) -> bool:
    """With nothing on the line in this book it is over, whatever was last heard."""
    return CONFLICT in codes and ctx.line.in_use


def instead_of(turn: NextStep, ctx: RuleContext, codes: Collection[str]) -> NextStep:
    """The desk must not lead him to send anything. He can still enter what has left."""
    if turn.step in _SENDING and _in_conflict(ctx, codes):
        return wait(
            _("Send nothing. Settle with {there} what has the line.", there=ctx.layout.there)
        )
    return turn


def in_words(ctx: RuleContext, codes: Collection[str]) -> Iterator[str]:
    if _in_conflict(ctx, codes):
        yield _(
            "The division reports that your register and {there}'s give this line to two things. "
            "Stop whatever has not left. Call {there} and the controller now, and find where each "
            "is.",
            there=ctx.layout.there,
        )
    if SECOND_SENDER in codes:
        yield _(
            "The division has two different copies of this station's books. Another computer may "
            "be in use, or this one may have lost entries. Check the last trains with {there}, "
            "and tell the controller now.",
            there=ctx.layout.there,
        )
