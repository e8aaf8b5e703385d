"""The times for which a section was on paper, blocked, worked as a single line or cut off."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from registers.books.end_records import end_records
from registers.books.failures import correct_times
from registers.chart.records import Records, corrections_of
from registers.models import Block, Correction, Section, Suspension, TrainSignalRow
from registers.models.block import WORKINGS
from registers.paper.corrections import occurrence_time
from registers.rules import terms

PAPER, BLOCK = "paper", "block"


@dataclass
class Spell:
    section: Section
    # `PAPER`, `BLOCK` or a key of `WORKINGS`.
    kind: str
    title: str
    line: str
    began: datetime
    # While it is open, the last moment at which it is known to have stood.
    ended: datetime
    is_open: bool
    detail: str
    # At most one from each end.
    records: list[Block | Suspension]

    def is_other_end_of(self, later: "Spell") -> bool:
        ends = {each.register_id for each in self.records}
        return later.began <= self.ended and later.records[0].register_id not in ends

    @property
    def line_in_words(self) -> str:
        return terms.LINES[self.line] if self.line not in ("", "single") else ""


def _spell(
    records: Records,
    record: Block | Suspension,
    kind: str,
    began: datetime,
    ended: datetime | None,
) -> Spell:
    if isinstance(record, Block):
        # An SM could have typed its private number among these words.
        title, detail = record.title, record.work if record.outcome not in ("", "stale") else ""
    else:
        title, detail = "Paper working", terms.CAUSES.get(record.cause, "")
    section = records.registers[record.register_id].section
    last = max(began, ended or records.last_known(record.register_id, began))
    return Spell(section, kind, title, record.line, began, last, not ended, detail, [record])


def _on_paper(records: Records) -> Iterator[Spell]:
    corrections = corrections_of(each.subject for each in records.suspensions)
    for each in records.suspensions:
        if corrections[each.subject]:
            correct_times(each, [])
        yield _spell(records, each, PAPER, each.began_at, each.resumed_at)


def _as_corrected(block: Block, booked: datetime, corrections: list[Correction]) -> datetime:
    """A block's time was copied from its last row of that minute, where it is corrected."""
    rows = TrainSignalRow.objects.filter(subject=block.id, at=booked).order_by("position")
    cells = (occurrence_time(row, corrections) for row in (rows if corrections else ()))
    moment: datetime = next((each.value for each in list(cells)[::-1] if each.strikes), booked)
    return moment


def _blocks(records: Records) -> Iterator[Spell]:
    blocks = [each for each in records.blocks if each.kind not in WORKINGS]
    corrections = corrections_of(each.id for each in blocks)
    for block in blocks:
        if block.granted_at:
            its = corrections[block.id]
            ended = block.closed_at and _as_corrected(block, block.closed_at, its)
            yield _spell(records, block, BLOCK, _as_corrected(block, block.granted_at, its), ended)


def _workings(records: Records) -> Iterator[Spell]:
    ids = [each.id for each in records.blocks if each.kind in WORKINGS]
    for each in end_records(Block.objects.filter(id__in=ids)) if ids else ():
        ended = each.ended.at if each.ended else None
        yield _spell(records, each.block, each.block.kind, each.began.at, ended)


def spells(records: Records) -> list[Spell]:
    """Each lasts from the first end's beginning to the last end's ending. Oldest first."""
    found: list[Spell] = []
    alike: defaultdict[tuple[Section, str, str], list[Spell]] = defaultdict(list)
    every = (*_on_paper(records), *_blocks(records), *_workings(records))
    for spell in sorted(every, key=lambda each: (each.began, each.ended, each.line)):
        earlier = alike[spell.section, spell.title, spell.line]
        if other := next((each for each in earlier if each.is_other_end_of(spell)), None):
            other.records += spell.records
            if spell.ended >= other.ended:
                other.ended, other.is_open = spell.ended, spell.is_open
        else:
            earlier.append(spell)
            found.append(spell)
    return found
