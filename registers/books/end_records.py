"""One end's record of single line working or an interruption, with its times as corrected."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from django.db.models import QuerySet

from registers.common import clock
from registers.models import Block, Correction, TrainSignalRow
from registers.paper.corrections import occurrence_time
from registers.state import copies

_BEGINS, _ENDS = ("interrupt", "work_single_line"), ("restore", "end_single_line")


class Moment(NamedTuple):
    """An entry's time as corrected, and its place in the journal if it has a row."""

    at: datetime
    position: int | None = None


@dataclass
class EndRecord:
    """One end's record of a working."""

    block: Block
    began: Moment
    # When single line working was ended, or communication restored.
    ended: Moment | None

    @property
    def last_known(self) -> datetime:
        return self.block.closed_at or copies.known_until(self.block.register) or clock.now()


def end_records(blocks: QuerySet[Block]) -> list[EndRecord]:
    among = {"subject__in": blocks.values("id")}
    rows, corrections = defaultdict(list), defaultdict(list)
    for row in TrainSignalRow.objects.filter(**among).order_by("position"):
        rows[row.subject].append(row)
    for correction in Correction.objects.filter(**among):
        corrections[correction.subject].append(correction)

    def record(block: Block) -> EndRecord:
        own = rows[block.id]
        timed = [
            (row.kind, Moment(occurrence_time(row, corrections[block.id]).value, row.position))
            for row in own
        ]
        turns = [(kind, moment) for kind, moment in timed if kind in (*_BEGINS, *_ENDS)]
        ended = Moment(block.closed_at) if block.closed_at else None
        if turns and turns[-1][0] in _ENDS:
            ended = turns[-1][1]
        return EndRecord(block, timed[0][1] if timed else Moment(block.opened_at), ended)

    found = blocks.select_related("register__section__up_from", "register__section__up_to")
    return [record(block) for block in found.order_by("opened_at", "id")]
