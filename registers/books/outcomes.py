"""How a passage ended, in words that both its own row and the other end's record bear out."""

from collections.abc import Collection, Mapping
from uuid import UUID

from registers.models import Passage
from registers.paper.corrections import Cell
from registers.rules.state import End, Outcome

_WORDS = {
    "": "Open",
    "cleared": "Did not arrive complete",
    "stale": "Closed at a recovery",
    "returned": "Came back",
}


def never_complete(passages: Collection[Passage]) -> set[UUID]:
    """The ids of those that X closed as arrived, though Y's reply shows they never came whole."""
    sent = [each.id for each in passages if each.end == End.X and each.outcome == Outcome.ARRIVED]
    replies = Passage.objects.filter(answers__in=sent, outcome=Outcome.CLEARED)
    return set(filter(None, replies.values_list("answers", flat=True)))


def in_words(passage: Passage, cells: Mapping[str, Cell], incomplete: Collection[UUID]) -> str:
    arrival = cells.get("cleared_at")
    if arrival and arrival.strikes and arrival.value is None:
        return "Arrival retracted"
    outcome = "cleared" if passage.id in incomplete else passage.outcome
    return _WORDS.get(outcome, outcome.capitalize())
