"""The part of the recovery form on which the SM declares blocks, units and cautions."""

import re
import uuid
from typing import Any

from django import forms

from registers.actions import block_rows
from registers.actions.base_form import EntryForm
from registers.actions.procedures.block import KIND_CHOICES
from registers.actions.step_writer import StepWriter
from registers.common.fields import (
    Pick,
    PickSeveral,
    ShortText,
    TimeOfDay,
    TrainNumber,
    end_time,
    whole_number,
)
from registers.models import Block, Caution, Unit
from registers.rules import blocks, cautions, times
from registers.rules.block_holds import OwnBlock, named
from registers.rules.block_kinds import KINDS
from registers.rules.procedures.block import USUAL_LENGTH
from registers.rules.procedures.declared import Declared
from registers.rules.state import BlockUnit, LineBlock, UnitStage
from registers.rules.text import gettext_noop as _

_WITH_PN = re.compile(r"(.*?)(?:\s*\bPN\s*(\S+))?", re.IGNORECASE)


class DeclaringForm(EntryForm):
    def add_declarations(self) -> None:
        ctx = self.ctx
        in_force = Caution.objects.filter(register=self.snapshot.register, cancelled_at=None)
        known = {each.id for each in ctx.book.cautions}
        self.lost = tuple(row.as_state() for row in in_force if str(row.id) not in known)
        listed = [cautions.in_words(each) for each in (*ctx.book.cautions, *self.lost)]
        self.facts += [(_("Cautions in force"), words) for words in listed or [_("None")]]
        if ctx.line.blocks:
            held = {block.id: OwnBlock(ctx, True, block).why for block in ctx.line.blocks}
            self.add("blocks_over", PickSeveral(_("Tick each that is over"), held, required=False))
        hint = _("One that the register lacks, or whose units it lacks")
        kinds = {"": _("None"), **KIND_CHOICES}
        self.add("block_kind", Pick(_("Block in force"), kinds, required=False, help_text=hint))
        hint = _("Such as: TW7 PN 43, MT1 PN 42")
        for name, label in (
            ("units_sent", _("Its units that you sent, and are still out")),
            ("units_permitted", _("Its units that you permitted, and are still out")),
        ):
            self.add_collapsed(name, ShortText(label, 200, required=False, help_text=hint))
        number = _("Number of the message that asked for it, in full")
        self.add_collapsed("block_number", ShortText(number, 30, required=False))
        self.add_collapsed(
            "block_until", TimeOfDay(_("Until"), help_text=_("Empty means an hour from now"))
        )

    def _units(self, name: str) -> list[tuple[str, int | None]]:
        found = []
        for part in filter(None, map(str.strip, re.split("[,;]", self.cleaned_data[name]))):
            match = _WITH_PN.fullmatch(part)
            assert match is not None
            if match[2] and whole_number(match[2]) is None:
                raise forms.ValidationError(_("A PN is a number from 1 to 9999."))
            found.append((TrainNumber().clean(match[1]), whole_number(match[2] or "")))
        return found

    def clean_units_sent(self) -> list[tuple[str, int | None]]:
        return self._units("units_sent")

    def clean_units_permitted(self) -> list[tuple[str, int | None]]:
        return self._units("units_permitted")

    def clean_block_until(self) -> Any:
        typed = self.cleaned_data["block_until"]
        return typed and end_time(typed, self.ctx.now)

    def check_declarations(self) -> None:
        data = self.cleaned_data
        kind, units = (
            KINDS.get(data.get("block_kind", "")),
            [*data.get("units_sent", ()), *data.get("units_permitted", ())],
        )
        if units and kind is None:
            self.add_error("block_kind", _("Choose the kind of block that those units are in."))
        elif kind and not (kind.several_units or units or self.errors):
            self.add_error("units_sent", _("Name its unit, as sent or as permitted."))

    def declared(self) -> Declared:
        data, now = self.cleaned_data, times.booked(self.ctx.now)
        over, kind = tuple(data.get("blocks_over", ())), KINDS.get(data["block_kind"])
        if kind is None:
            return Declared(over, cautions=self.lost)
        units = [
            BlockUnit(
                str(uuid.uuid4()),
                name,
                next(iter(kind.forms)),
                from_here=sent,
                clears_here=sent != bool(kind.goes_through),
                stage=UnitStage.SENT if sent else UnitStage.PERMITTED,
                at=now,
                pn=pn,
                unchecked=True,
                form=next(iter(kind.forms.values())).returning if sent else "",
                obstructions=blocks.obstruction_ids(self.ctx),
            )
            for field, sent in (("units_sent", True), ("units_permitted", False))
            for name, pn in data[field]
        ]
        standing = (block for block in self.ctx.line.blocks if block.id not in over)
        known = blocks.chosen(standing, kind=data["block_kind"]) if kind.several_units else None
        groups = [tuple(units)] if kind.several_units else [(unit,) for unit in units]
        found = (
            LineBlock(
                known.id if known else str(uuid.uuid4()),
                data["block_kind"],
                ours=not group or group[0].from_here,
                at=now,
                until=data["block_until"] or now + USUAL_LENGTH,
                granted=True,
                number=data["block_number"].upper(),
                unchecked=True,
                units=group,
            )
            for group in groups
        )
        return Declared(over, tuple(found), self.lost)


def write_declarations(writer: StepWriter) -> bool:
    """Writes the declared blocks, and closes the others. True if there were any to close."""
    block_rows.write_blocks(writer)
    standing = writer.after.line.blocks
    rows = Block.objects.filter(register=writer.snapshot.register, line=writer.line, closed_at=None)
    stale = list(rows.exclude(id__in=[block.id for block in standing]).values_list("id", flat=True))
    closed = {"closed_at": writer.at, "outcome": "stale"}
    for pk in stale:
        writer.journal_writer.set_columns(Block, pk, pk, **closed)
        for unit in Unit.objects.filter(subject=pk, closed_at=None):
            writer.journal_writer.set_columns(Unit, unit.id, pk, **closed)
        writer.remark("Closed at recovery. How it ended is not in this register.", subject=pk)
    for block in standing:
        out = [unit.name for unit in block.units if unit.stage in blocks.OUTSTANDING]
        text = f"In force: a {named(block)}{', with ' + ', '.join(out) + ' out' if out else ''}."
        writer.add_register_row(text, subject=uuid.UUID(block.id))
    return bool(stale)
