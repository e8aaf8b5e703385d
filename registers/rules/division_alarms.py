"""The alarms that a division can raise at a desk. It sends only their codes, never words."""

from collections.abc import Iterable, Iterator

from registers.rules.context import RuleContext
from registers.rules.text import gettext_noop as _

CONFLICT, SECOND_SENDER = "conflict", "second-sender"
# What the register says of each.
RECORDED = {
    CONFLICT: "The division reports that the two ends have given this line to two things.",
    SECOND_SENDER: "The division reports that two computers are sending this station's books.",
}


def in_words(ctx: RuleContext, codes: Iterable[str]) -> Iterator[str]:
    # With nothing on the line in this book, the conflict is over, whatever was last heard.
    if CONFLICT in codes and ctx.line.in_use:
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
