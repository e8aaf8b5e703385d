"""What of one journal goes into the next sending."""

from copy import copy
from uuid import UUID

from registers.bundles import folding
from registers.bundles.exporting import head_of, lines_of
from registers.bundles.format import Head, Line
from registers.bundles.reading import follows
from registers.division.format import MOST_PROBES, Part
from registers.division.sending.client import Trouble
from registers.division.sending.conversation import Conversation
from registers.journal import chain, queries
from registers.models import Entry, Journal
from registers.rules import terms
from registers.rules.procedures import catching_up
from registers.rules.state import SectionState
from registers.state import snapshots
from registers.state.stored import RegisterState, StationState


def hash_at(journal: Journal, sequence: int) -> str | None:
    return journal.head if sequence == journal.sequence else queries.hash_at(journal.id, sequence)


def journals_of(station: UUID) -> list[Journal]:
    """Its registers' journals, and then its duty journal."""
    ids = [*(each.id for each in snapshots.registers_of_station(station)), station]
    found = queries.journals(ids, lock=False)
    return [found[each] for each in ids if each in found]


def standing(journal: Journal) -> Part:
    """A part with no entries."""
    return Part(journal.id, journal.epoch, journal.sequence, journal.sequence, journal.head)


def shared(talk: Conversation, journals: list[Journal], journal: Journal, most: int) -> int:
    """How many entries it has in common with the division's copy, of `most` at most."""
    known = 0
    while known < most:
        step = -((known - most) // MOST_PROBES)
        asked = Entry.objects.filter(journal=journal.id, sequence__in=range(most, known, -step))
        parts = {each.id: standing(each) for each in journals}
        parts[journal.id].probes = list(asked.values_list("sequence", "hash"))
        talk.ask(list(parts.values()))
        known = min(most, max(known, talk.held(journal.id).shared))
        most = max(known, min(most - 1, known + step - 1))
    return known


class Backlog:
    """Cuts journals into parts that one sending can carry."""

    def __init__(self) -> None:
        # For each journal, the hashes of entries that were seen to lead to a signed head.
        self._sound: dict[UUID, set[str]] = {}

    def next_part(self, journal: Journal, part: Part) -> list[Line]:
        """The entries after `part.after`, for whose last it gives the part a signed head."""
        if not chain.signature_fits(journal):
            raise Trouble(
                "A journal's head does not fit this computer's key. Run `plcr verify`. "
                "It is sent again after its next entry."
            )
        window = lines_of(journal.id, part.after + 1, journal.sequence)
        lines = next(folding.batches(line for batch in window for line in batch), [])
        if not lines or lines[-1].sequence == journal.sequence:
            self._sound.pop(journal.id, None)
            part.head = head_of(journal)
        else:
            part.head = self._head_part_way(journal, lines[-1])
        return lines

    def _head_part_way(self, journal: Journal, last: Line) -> Head:
        """The state at an earlier entry is not kept, so this head says that it is not known."""
        if last.hash not in self._sound.get(journal.id, ()):
            self._sound[journal.id] = _leading_to_head(journal, last)
        book = catching_up.distrust(SectionState(), tuple(terms.LINES))
        state = RegisterState(book, partial=True) if journal.kind == "register" else StationState()
        part_way = copy(journal)
        part_way.sequence, part_way.head = last.sequence, last.hash
        part_way.state = chain.canonical(state)
        chain.sign(part_way)
        return head_of(part_way)


def _leading_to_head(journal: Journal, first: Line) -> set[str]:
    """The key must not sign for an entry that somebody has put into the database."""
    hashes, sequence, previous = {first.hash}, first.sequence, first.hash
    for batch in lines_of(journal.id, first.sequence + 1, journal.sequence):
        for line in batch:
            if not follows(line, journal.id, sequence := sequence + 1, previous):
                raise Trouble(f"Entry {sequence} of a journal is not sound. Run `plcr verify`.")
            hashes.add(previous := line.hash)
    if previous != journal.head:
        raise Trouble("A journal does not end at its signed head. Run `plcr verify`.")
    return hashes
