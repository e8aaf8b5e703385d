"""A train that was worked in the printed books, and is entered afterwards."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import own_checks, section_checks, section_effects
from registers.rules.situation import Noted, Particulars, Refusal, Situation, same_train
from registers.rules.state import Book, PastTrain


def fits_the_line(s: Situation, p: Particulars) -> Refusal | None:
    if p.in_section is None:
        return None
    return own_checks.line_free(s, p) or section_checks.runs_that_way(s, p)


def entered_late(s: Situation, p: Particulars) -> Iterator[Noted]:
    yield Noted("late-entry", f"Train {p.train} was worked in the printed books: {p.reason}")


def _in_its_place(recent: tuple[PastTrain, ...], ours: PastTrain) -> tuple[PastTrain, ...]:
    """It may be older than trains entered since, or already brought forward."""
    for index, past in enumerate(recent):
        if not past.passage and same_train(past.train, ours.train) and past.pn == ours.pn:
            return (*recent[:index], ours, *recent[index + 1 :])
    later = [
        past
        for past in recent
        if past.arrived_at and ours.arrived_at and past.arrived_at > ours.arrived_at
    ]
    return (*(past for past in recent if past not in later), ours, *later)[-3:]


def enter_late(s: Situation, p: Particulars) -> Book:
    if p.in_section:
        return section_effects.bring_forward(s, replace(p, trains=s.line.recent))
    ours = replace(p.trains[0], passage=p.id)
    recent = _in_its_place(s.line.recent, ours)
    book = s.book.with_line(replace(s.line, recent=recent))
    if recent[-1] != ours or s.line.passage:
        return book
    if ours.direction == s.layout.sends:
        return replace(book, last_pn_received=ours.pn)
    return replace(book, last_pn_given=ours.pn)
