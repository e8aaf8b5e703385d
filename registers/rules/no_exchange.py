"""The causes of suspension under which no line clear is exchanged, and how long each stands."""

from registers.rules import terms
from registers.rules.context import RuleContext
from registers.rules.state import Line, SectionState
from registers.rules.text import gettext_noop as _

# It stops every line of the section, whichever line it was entered for, but the one in use.
SINGLE_LINE_WORKING = "single_line_working"


def standing(line: Line) -> tuple[str, ...]:
    """The causes that stop line clear on this line.

    A later cause lifts none of these. Only resumption does, or a certificate.
    """
    suspended = line.suspended
    if suspended is None:
        return ()
    barring = (cause for cause in suspended.causes if cause in terms.NO_EXCHANGE)
    return tuple(cause for cause in barring if cause not in suspended.certified)


def in_book(book: SectionState | None, name: str) -> str:
    """A cause by which this book stops line clear on the line, or ""."""
    in_use = book is not None and book.single_line is not None and book.single_line.line == name
    for line in book.lines if book else ():
        for cause in standing(line):
            if not in_use if cause == SINGLE_LINE_WORKING else line.name == name:
                return cause
    return ""


def cause(ctx: RuleContext) -> str:
    """A cause that stops line clear on this line, in this book or a linked one, or ""."""
    return in_book(ctx.book, ctx.line_name) or in_book(ctx.linked_other_end, ctx.line_name)


def in_words(cause: str) -> str:
    return _("{cause}: no line clear is exchanged.", cause=terms.CAUSES[cause])
