"""Numbers as they are heard on the phone."""

from registers.rules import blocks, wording
from registers.rules.state import Line
from registers.rules.text import Text, joined, spelt
from registers.rules.text import gettext_noop as _
from tickets.words import in_words

FIGURES = tuple(spelt(each, in_words(each).lower() if each else "zero") for each in range(10))


def figure_by_figure(number: str) -> str:
    return joined(FIGURES[int(each)] if each.isdecimal() else each for each in number)


def misheard(number: str) -> str:
    """The number with its last figure misheard.

    Five and nine are the figures most alike on a bad line.
    """
    return number[:-1] + ("5" if number[-1] == "9" else "9")


def private_number(pn: int) -> str:
    return _("Private number {words}.", words=wording.pn_in_words(pn))


def aloud(words: str, line: Line) -> str:
    """A desk's words, with no figures for the private numbers and units of its blocks."""
    known = blocks.remembered(line)
    units = [unit for _block, unit in blocks.trips(known)]
    numbers = [block.pn for block in known]
    numbers += [pn for unit in units for pn in (unit.pn, unit.arrival_pn)]
    heard = {wording.private_number(pn): private_number(pn) for pn in filter(None, numbers)}
    return _replaced(words, heard | {unit.name: figure_by_figure(unit.name) for unit in units})


def _replaced(words: str, heard: dict[str, str]) -> str:
    """Replaces whole sentences and values, so that the rest stays translatable."""
    if words in heard or not isinstance(words, Text):
        return heard.get(words, words)
    params = {
        name: _replaced(value, heard) if isinstance(value, str) else value
        for name, value in words.params.items()
    }
    return Text(words.template, params)
