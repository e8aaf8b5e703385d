"""A correction changes how a passage reads. It never frees a line or alters a ticket."""

from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from registers.rules import codes
from registers.rules.passage_effects import with_closed
from registers.rules.situation import Noted, Particulars, Refusal, Situation
from registers.rules.state import IN_SECTION, Book, OpenPassage, PastTrain, Stage

# The column that holds the time of the step that led to each stage.
_LAST_TIME = {
    Stage.ASKED: "asked_at",
    Stage.RECEIVED: "line_clear_at",
    Stage.GRANTED: "line_clear_at",
    Stage.DEPARTED: "entered_at",
    Stage.ENTERED: "entered_at",
}
_MESSAGES = ("suspend", "acknowledge_suspension", "record_acknowledgement", "change_means")
_LINE_TIMES = {"resume": ("resumed_at",), "remove_obstruction": ("freed_at",)}


def train_has_left(s: Situation, p: Particulars) -> Refusal | None:
    for line in s.lines:
        passage = line.passage
        if passage and passage.id == p.about and p.train and passage.stage not in IN_SECTION:
            return Refusal(
                "out-of-order",
                f"Train {passage.train} has not left. A line clear for the wrong train is not "
                "corrected: cancel it, and ask again on fresh forms.",
            )
    return None


def wrong_train(s: Situation, p: Particulars) -> Iterator[Noted]:
    if p.train:
        yield Noted("wrong-train", f"Train {p.train} ran on another train's line clear: {p.reason}")


def _open(passage: OpenPassage, p: Particulars) -> OpenPassage:
    if p.corrected_time is None:
        return replace(passage, **_named(p))
    if _LAST_TIME.get(passage.stage) == p.column:
        passage = replace(passage, at=p.corrected_time)
    if p.column == "asked_at":
        coded_at = passage.coded_at or passage.asked_at
        return replace(passage, asked_at=p.corrected_time, coded_at=coded_at)
    return replace(passage, left_at=p.corrected_time) if p.column == "entered_at" else passage


def _named(p: Particulars) -> dict[str, Any]:
    given = {"train": p.train, "description": p.description, "pn": p.pn}
    return {name: value for name, value in given.items() if value}


def _past(past: PastTrain, p: Particulars) -> PastTrain:
    if p.column == "entered_at":
        return replace(past, left_at=p.corrected_time)
    if p.column == "cleared_at":
        return replace(past, arrived_at=p.corrected_time)
    return replace(past, train=p.train or past.train, pn=p.pn or past.pn)


def _occurrence(book: Book, p: Particulars) -> Book:
    """An occurrence's time is kept in the state under several names, and is found by its value."""

    def mended(value: Any, *names: str) -> Any:
        found = [name for name in names if value and getattr(value, name) == p.wrong_time]
        return replace(value, **dict.fromkeys(found, p.corrected_time)) if found else value

    for line in book.lines:
        if p.corrects in _MESSAGES and line.suspended and line.suspended.id == p.about:
            line = replace(line, sent=mended(line.sent, "at"))
            line = mended(
                replace(line, suspended=mended(line.suspended, "since")), "acknowledged_at"
            )
            book = mended(book, "vhf_since")
        held = (mended(each, "at") if each.id == p.about else each for each in line.obstructions)
        line = replace(line, obstructions=tuple(held))
        book = book.with_line(mended(line, *_LINE_TIMES.get(p.corrects, ())))
    return mended(book, "interrupted_at") if p.corrects == "interrupt" else book


def _with_last_pn(s: Situation, book: Book, p: Particulars) -> Book:
    for line in s.lines:
        sent = [(t.pn, t.direction == s.layout.sends) for t in line.recent if t.passage == p.about]
        if line.passage and line.passage.id == p.about and line.passage.pn:
            sent.append((line.passage.pn, line.passage.end == "X"))
        for old, from_here in sent:
            name = "last_pn_received" if from_here else "last_pn_given"
            book = replace(book, **{name: p.pn}) if getattr(book, name) == old else book
    return book


def correct(s: Situation, p: Particulars) -> Book:
    if p.corrects:
        return _occurrence(s.book, p)
    book = _with_last_pn(s, s.book, p) if p.pn else s.book
    changes = {"at": p.corrected_time} if p.column == "cleared_at" else _named(p)
    for line in book.lines:
        passage = line.passage
        if passage and passage.id == p.about:
            passage = _open(passage, p)
        recent = tuple(_past(past, p) if past.passage == p.about else past for past in line.recent)
        line = replace(line, passage=passage, recent=recent)
        if (p.train or p.pn) and line.statement and line.statement.passage == p.about:
            # Its code was for the numbers that have now been struck through.
            line = replace(line, statement=None)
        if (p.train or p.pn) and codes.covers_trains(s):
            runs = ((past, "X" if past.direction == s.layout.sends else "Y") for past in recent)
            line = codes.with_used(
                s,
                line,
                (codes.run(s, end, t.train, t.pn) for t, end in runs if t.passage == p.about),
            )
        book = book.with_line(with_closed(line, p.about, **changes))
    return book
