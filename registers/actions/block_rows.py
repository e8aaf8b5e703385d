"""Bringing the rows of blocks, units and cautions into step with an entry's change of state."""

from typing import Any
from uuid import UUID

from registers.actions.step_writer import StepWriter
from registers.models import Block, Caution, Unit
from registers.models.caution import PARTICULARS
from registers.rules import blocks
from registers.rules.context import train_key
from registers.rules.state import BlockUnit, LineBlock, UnitStage

_TIME_OF = {
    UnitStage.PERMITTED: "permitted_at",
    UnitStage.WITHDRAWN: "withdrawn_at",
    UnitStage.SENT: "sent_at",
}
_OUTCOME_OF = {
    UnitStage.ARRIVED: "in_here",
    UnitStage.REPORTED: "in_there",
    UnitStage.CANCELLED: "cancelled",
}


def _outcome(block: LineBlock) -> str:
    if not (block.granted or any(unit.stage in blocks.CAME_IN for unit in block.units)):
        return "not_granted"
    one_unit = () if blocks.with_several_units([block]) else block.units
    return "cancelled" if any(unit.stage == UnitStage.CANCELLED for unit in one_unit) else "ended"


def _write_block(writer: StepWriter, was: LineBlock | None, block: LineBlock) -> None:
    columns: dict[str, Any] = {}
    if block.granted and not (was and was.granted):
        columns |= {"granted_at": writer.at, "private_number": block.pn}
    if block not in writer.after.line.blocks and (was is None or was in writer.before.line.blocks):
        columns |= {"closed_at": writer.at, "last_until": block.until, "outcome": _outcome(block)}
        columns |= {"certified_by": writer.input.certified_by}
    pk = UUID(block.id)
    if was is None:
        copied = ("kind", "ours", "number", "purpose", "place", "in_charge", "until")
        writer.add(
            Block,
            id=pk,
            subject=pk,
            line=writer.before.line_name,
            link=writer.before.link,
            opened_by=writer.staff.name,
            opened_at=writer.at,
            **{name: getattr(block, name) for name in copied},
            **columns,
        )
    elif columns:
        writer.journal_writer.set_columns(Block, pk, pk, **columns)


def _write_unit(writer: StepWriter, was: BlockUnit | None, trip: blocks.Trip) -> None:
    block, unit = trip
    if was and was.stage in blocks.CAME_IN:
        # A row is closed once. The register shows the retraction, and what followed it.
        return
    columns: dict[str, Any] = {}
    if unit.stage in _TIME_OF:
        columns[_TIME_OF[unit.stage]] = writer.at
    elif unit.stage in _OUTCOME_OF:
        outcome = "incomplete" if unit.incomplete else _OUTCOME_OF[unit.stage]
        columns |= {"closed_at": writer.at, "outcome": outcome}
    if unit.pn and not (was and was.pn):
        columns["private_number"] = unit.pn
    if unit.stage == UnitStage.SENT:
        columns |= {"form": unit.form, "printed_serial": unit.serial}
    if was is None:
        copied = {
            name: getattr(unit, name) for name in ("name", "kind", "from_here", "clears_here")
        }
        about = {"id": UUID(unit.id), "subject": UUID(block.id), "name_key": train_key(unit.name)}
        writer.add(Unit, **about, **copied, **columns)
    else:
        writer.journal_writer.set_columns(Unit, UUID(unit.id), UUID(block.id), **columns)


def write_blocks(writer: StepWriter) -> list[blocks.Trip]:
    """Writes what the entry changed, and returns the units whose stage it changed."""
    before = {block.id: block for block in blocks.remembered(writer.before.line)}
    units = {trip.unit.id: trip.unit for trip in blocks.trips(before.values())}
    moved = []
    for block in blocks.remembered(writer.after.line):
        _write_block(writer, before.get(block.id), block)
        for unit in block.units:
            was = units.get(unit.id)
            if unit.name and (was is None or was.stage != unit.stage):
                moved.append(blocks.Trip(block, unit))
                _write_unit(writer, was, moved[-1])
    return moved


def write_new_caution(writer: StepWriter) -> Caution:
    caution = writer.after.book.cautions[-1]
    return writer.add(
        Caution,
        id=UUID(caution.id),
        subject=UUID(caution.id),
        lines=list(caution.lines),
        imposed_at=writer.at,
        imposed_by=writer.staff.name,
        **{name: getattr(caution, name) for name in PARTICULARS},
    )
