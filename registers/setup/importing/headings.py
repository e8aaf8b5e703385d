"""Which of a file's headings is which of our columns."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from registers.setup.importing import cells

Places = dict[str, int]
Rows = list[list[str]]
LONGEST_HEADING = 6
# A heading with one of these is a translation, which no form prints.
_LANGUAGES = "hindi hi local regional telugu tamil kannada malayalam marathi bengali gujarati urdu"
_BETWEEN_WORDS = re.compile(r"[\s_\-./:#,'’()]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def words(heading: str) -> list[str]:
    """A heading's words, in any case style, such as `stop_code`, `englishName` or `Train No.`."""
    return [word for part in _BETWEEN_WORDS.split(heading[:200]) if (word := cells.word(part))]


@dataclass(frozen=True)
class Column:
    """One of our columns. `spellings` are its other headings, best first, separated by commas."""

    name: str
    hint: str
    spellings: str = ""
    read: Callable[[str], Any] = str
    required: bool = False
    # A name: it may be blank, and a damaged one is only a warning.
    is_name: bool = False
    # Vague headings, such as `id`, which count only if the cells below have `shape`.
    guesses: str = ""
    shape: Callable[[str], object] = bool

    @property
    def heading(self) -> str:
        return self.name.replace("_", " ")

    @property
    def is_yes_or_no(self) -> bool:
        return cells.fits(self.read, "yes") and isinstance(self.read("yes"), bool)

    @cached_property
    def spelt(self) -> list[list[str]]:
        return [words(each) for each in (self.name, *self.spellings.split(",")) if each]

    def fits(self, below: list[str], by_shape: bool) -> bool:
        """Whether most of the cells below a heading could be of this column."""
        filled = [text for text in below if text and not cells.says_nothing(text)]
        good = [text for text in filled if cells.fits(self.read, text)]
        if by_shape:
            good = [text for text in good if self.shape(text)]
        return bool(good) and len(good) >= len(filled) / 2


class Layout(NamedTuple):
    columns: Sequence[Column]
    # Says where the columns of a list without a header are, if that is plain.
    guess: Callable[[Rows], Places | None]
    # Words that show a heading to be about something else, such as the `zone` of `zone_code`.
    foreign: str = ""


class Match(NamedTuple):
    """A heading that could be one of our columns.

    The lower the rank, the surer. From `BY_WORDS` on, the heading is not one of ours.
    """

    rank: tuple[int, int]
    column: str
    at: int


EXACT, BY_WORDS, GUESSED, EXACT_BUT_UNFIT = range(4)


def _matches(
    column: Column, header: list[list[str]], below: Rows, foreign: set[str]
) -> Iterator[Match]:
    exact = ["".join(spelling) for spelling in column.spelt]
    guesses = [cells.word(each) for each in column.guesses.split(",") if each]
    for at, heading in enumerate(header):
        whole = "".join(heading)
        if not whole or len(heading) > LONGEST_HEADING:
            continue
        # One word must end the heading: `station_code` is a code, and `code_type` is not.
        shared = [
            len(spelling)
            for spelling in column.spelt
            if (heading[-1:] == spelling if len(spelling) == 1 else set(spelling) <= set(heading))
        ]
        if whole in exact:
            rank = EXACT, exact.index(whole)
        # One more word, such as `not`, may turn a yes or no into its opposite.
        elif shared and foreign.isdisjoint(heading) and not column.is_yes_or_no:
            rank = BY_WORDS, len(heading) - 2 * max(shared)
        elif whole in guesses:
            rank = GUESSED, guesses.index(whole)
        else:
            continue
        if column.fits([row[at] for row in below if at < len(row)], by_shape=rank[0] != EXACT):
            yield Match(rank, column.name, at)
        elif rank[0] == EXACT:
            yield Match((EXACT_BUT_UNFIT, rank[1]), column.name, at)


def match(layout: Layout, header: list[str], below: Rows) -> list[Match]:
    """Matches a header's cells to our columns.

    Each heading is read as one column at most. Of two that are equally likely, neither is.
    """
    headings = [
        words(re.sub(r"\((?!hindi|sec|hour|hr).*\)", "", cell, flags=re.I)) for cell in header
    ]
    foreign = {*layout.foreign.split(), *_LANGUAGES.split()}
    found = sorted(each for c in layout.columns for each in _matches(c, headings, below, foreign))
    ours = {
        each.at: each.column for each in found[::-1] if each.rank[0] in (EXACT, EXACT_BUT_UNFIT)
    }
    chosen: list[Match] = []
    for each in found:
        by_words = each.rank[0] in (BY_WORDS, GUESSED)
        rivals = [other for other in found if other[:2] == each[:2]]
        if by_words and (len(rivals) > 1 or (each.rank[0] == BY_WORDS and each.at in ours)):
            continue
        if not any(each.column == other.column or each.at == other.at for other in chosen):
            chosen.append(each)
    return chosen
