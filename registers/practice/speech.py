"""Numbers as they are heard on the phone."""

import re

from registers.rules import blocks, wording
from registers.rules.state import Line
from tickets.words import in_words

FIGURES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def figure_by_figure(number: str) -> str:
    return " ".join(FIGURES[int(each)] if each.isdecimal() else each for each in number)


def misheard(number: str) -> str:
    """The number with its last figure misheard.

    Five and nine are the figures most alike on a bad line.
    """
    return number[:-1] + ("5" if number[-1] == "9" else "9")


def private_number(pn: int) -> str:
    return f"Private number {in_words(pn).lower()}."


def aloud(words: str, line: Line) -> str:
    """A desk's words, with no figures for the private numbers and units of its blocks."""
    known = blocks.remembered(line)
    units = [unit for _block, unit in blocks.trips(known)]
    numbers = [block.pn for block in known]
    numbers += [pn for unit in units for pn in (unit.pn, unit.arrival_pn)]
    for pn in filter(None, numbers):
        words = words.replace(wording.private_number(pn), private_number(pn))
    spelt = {unit.name: figure_by_figure(unit.name) for unit in units}
    return re.sub(r"[^\s.,]+", lambda word: spelt.get(word[0], word[0]), words)
