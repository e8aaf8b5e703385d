"""A correction changes how a passage reads. It never frees a line or alters a ticket."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules.passage_effects import with_line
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
        named = {"train": p.train or passage.train}
        return replace(passage, description=p.description or passage.description, **named)
    if _LAST_TIME.get(passage.stage) == p.column:
        passage = replace(passage, at=p.corrected_time)
    return replace(passage, left_at=p.corrected_time) if p.column == "entered_at" else passage


def _past(past: PastTrain, p: Particulars) -> PastTrain:
    if p.column == "entered_at":
        return replace(past, left_at=p.corrected_time)
    if p.column == "cleared_at":
        return replace(past, arrived_at=p.corrected_time)
    return replace(past, train=p.train or past.train)


def correct(s: Situation, p: Particulars) -> Book:
    book = s.book
    for line in book.lines:
        passage = line.passage
        if passage and passage.id == p.about:
            passage = _open(passage, p)
        recent = tuple(_past(past, p) if past.passage == p.about else past for past in line.recent)
        book = with_line(book, replace(line, passage=passage, recent=recent))
    return book
