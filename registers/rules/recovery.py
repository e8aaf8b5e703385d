"""After a restore, the book may be older than the last printed ticket."""

from msgspec.structs import replace

from registers.rules import section_effects
from registers.rules.situation import Particulars, Refusal, Situation, same_train
from registers.rules.state import Book, Obstruction


def distrust(book: Book, lines: tuple[str, ...]) -> Book:
    for name in lines:
        book = book.with_line(replace(book.line(name), recovering=True))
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
    line = replace(
        s.line, recovering=False, passage=None, closed=None, answered=None, statement=None
    )
    if p.obstructed:
        obstruction = Obstruction(p.id, p.at, "Declared at recovery")
        line = replace(line, obstructions=(*line.obstructions, obstruction))
    book = section_effects.bring_forward(s.after(s.book.with_line(line)), p)
    line, stale = book.line(s.line_name), s.line.passage
    passage = line.passage
    if passage and stale and same_train(passage.train, stale.train) and passage.pn == stale.pn:
        # A pairing of version 1 knows the train only by its inquiry.
        inquiry = {
            "message_number": stale.message_number,
            "asked_at": stale.coded_at or stale.asked_at,
        }
        book = book.with_line(replace(line, passage=replace(passage, **inquiry)))
    return book
