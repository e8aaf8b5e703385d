"""After a restore, the book may be older than the last printed ticket."""

from msgspec.structs import replace

from registers.rules import section_effects
from registers.rules.passage_effects import with_line
from registers.rules.situation import Particulars, Refusal, Situation
from registers.rules.state import Book, Obstruction


def distrust(book: Book, lines: tuple[str, ...]) -> Book:
    for name in lines:
        book = with_line(book, replace(book.line(name), recovering=True))
    return book


def awaited(s: Situation) -> Refusal:
    return Refusal(
        "recovery-needed",
        f"This register may be behind the true state of the {s.line_words}, since it was restored "
        "or damaged. Enter “Recover the register” first.",
    )


def is_awaited(s: Situation, p: Particulars) -> Refusal | None:
    if s.line.recovering:
        return None
    return Refusal("out-of-order", f"The {s.line_words} needs no recovery. Carry on as usual.")


def recover(s: Situation, p: Particulars) -> Book:
    line = replace(s.line, recovering=False, passage=None, closed=None, answered=None)
    if p.obstructed:
        obstruction = Obstruction(p.id, p.at, "Declared at recovery")
        line = replace(line, obstructions=(*line.obstructions, obstruction))
    return section_effects.bring_forward(s.after(with_line(s.book, line)), p)
