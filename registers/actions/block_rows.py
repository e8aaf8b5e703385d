"""Bringing the rows of blocks, units and cautions into step with an entry's change of state."""

from typing import Any
from uuid import UUID

from registers.actions.step_writer import StepWriter
from registers.models import Block, Caution, Unit
from registers.models.block import INTERRUPTION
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


def _write_unit(
    writer: StepWriter, was: BlockUnit | None, unit: BlockUnit, subject: str, line: str
) -> None:
    if was and was.stage in blocks.CAME_IN:
        # A row is closed once. The register shows the retraction, and what followed it.
        return
    columns: dict[str, Any] = {}
    if unit.stage in _TIME_OF and (unit.from_here or unit.stage != UnitStage.SENT):
        columns[_TIME_OF[unit.stage]] = writer.at
    elif unit.stage in _OUTCOME_OF:
        outcome = "incomplete" if unit.incomplete else _OUTCOME_OF[unit.stage]
        columns |= {"closed_at": writer.at, "outcome": outcome}
    if unit.pn and not (was and was.pn):
        columns["private_number"] = unit.pn
    if unit.stage == UnitStage.SENT and unit.from_here:
        columns |= {"form": unit.form, "printed_serial": unit.serial}
    if was is None:
        copied = {
            name: getattr(unit, name) for name in ("name", "kind", "from_here", "clears_here")
        }
        about = {"id": UUID(unit.id), "subject": UUID(subject), "name_key": train_key(unit.name)}
        writer.add(Unit, line=line, **about, **copied, **columns)
    elif columns:
        writer.journal_writer.set_columns(Unit, UUID(unit.id), UUID(subject), **columns)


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
                _write_unit(writer, was, unit, block.id, writer.before.line_name)
    return moved


def open_working(writer: StepWriter, name: str, kind: str, **columns: Any) -> None:
    """Opens the record of single line working, or of an interruption."""
    opened = {"opened_by": writer.staff.name, "opened_at": writer.at, "granted_at": writer.at}
    pk, link = UUID(name), writer.before.link
    writer.add(Block, id=pk, subject=pk, kind=kind, ours=True, link=link, **opened, **columns)


def close_working(writer: StepWriter, name: str, **columns: Any) -> None:
    closed = {"closed_at": writer.at, "outcome": "ended", **columns}
    writer.journal_writer.set_columns(Block, UUID(name), UUID(name), **closed)


def write_movements(writer: StepWriter) -> None:
    """Writes what the entry changed of an interruption, and makes that its subject."""
    before, after = writer.before.book, writer.after.book
    known = {each.id: each for line in before.lines for each in line.movements}
    moved = [
        (known.get(each.id), each, line.name)
        for line in after.lines
        for each in line.movements
        if each.id not in known or known[each.id].stage != each.stage
    ]
    # A straggler's record may begin and end with one entry.
    new = next((each.interruption for was, each, _line in moved if was is None), "")
    record = before.interruption or after.interruption or new
    if record and not before.interruption:
        open_working(writer, record, INTERRUPTION)
    for was, each, line in moved:
        _write_unit(writer, was, each, each.interruption, line)
    if record and not after.interruption:
        close_working(writer, record, restored_at=after.restored_at)
    writer.subject = UUID(record) if record else writer.subject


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
