"""A block as the supervisor's pages show it, with no number that the reader may not see."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

from registers.books.secrecy import redact, subjects_hidden_from
from registers.common import clock
from registers.models import Block, Correction, Register, Staff, Unit
from registers.rules import terms
from registers.state import copies, snapshots


@dataclass
class BlockRow:
    block: Block
    register: Register
    # With their numbers as corrected.
    units: list[Unit]
    # Its time, after any extension.
    until: datetime | None
    secret: bool

    @property
    def line(self) -> str:
        return terms.LINES.get(self.block.line, "whole section")

    @property
    def minutes_over(self) -> int:
        """How long it outlasted its time, or has so far. Of a copy, up to when that was made."""
        if self.until is None or self.block.granted_at is None or self.block.outcome == "stale":
            return 0
        ended = self.block.closed_at or copies.known_until(self.register) or clock.now()
        return max(0, (ended - self.until) // timedelta(minutes=1))


def read_blocks(blocks: list[Block], reader: Staff) -> list[BlockRow]:
    among = {"subject__in": [block.id for block in blocks]}
    secret = subjects_hidden_from(reader, (block.id for block in blocks))
    units = defaultdict(list)
    for unit in redact(Unit.objects.filter(**among), secret):
        units[unit.subject].append(unit)
    for each in Correction.objects.filter(field="unit", **among).order_by("position"):
        for unit in units[each.subject]:
            unit.name = each.new if unit.name == each.old else unit.name
    registers = snapshots.with_sections().in_bulk({block.register_id for block in blocks})
    for unit in (unit for its in units.values() for unit in its):
        unit.register = registers[unit.register_id]
    in_use = {registers[block.register_id] for block in blocks if block.closed_at is None}
    held = {b.id: b.until for line in snapshots.read_all(in_use) for b in line.ctx.line.blocks}
    return [
        BlockRow(
            block,
            registers[block.register_id],
            sorted(units[block.id], key=lambda u: u.permitted_at or u.sent_at or block.opened_at),
            block.last_until or held.get(str(block.id), block.until),
            block.id in secret,
        )
        for block in redact(blocks, secret)
    ]
