"""The part of the recovery form about single line working and a total interruption."""

from uuid import UUID

from registers.actions import block_rows
from registers.actions.base_form import EntryForm
from registers.actions.step_writer import StepWriter
from registers.common.fields import Number, Pick, ShortText, Tick, TrainList, TrainNumber
from registers.models import Block, Unit
from registers.models.block import SINGLE_LINE, WORKINGS
from registers.rules import movements, terms
from registers.rules.procedures.declared_working import DeclaredWorking
from registers.rules.procedures.single_line import WAYS
from registers.rules.state import Direction, Way
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


class DeclaringWorkingForm(EntryForm):
    """Each field starts as the register has it."""

    def add_working(self) -> None:
        ctx, working = self.ctx, self.ctx.book.single_line
        if Direction.UP in ctx.layout.lines:
            ways = {
                f"{name} {way}": joined([terms.LINES[name], words], ", ")
                for name in Direction
                for way, words in WAYS.items()
            }
            now = f"{working.line} {working.way}" if working else ""
            label = _("Single line working")
            self.add(
                "single_line", Pick(label, {"": _("None"), **ways}, initial=now, required=False)
            )
            place = ShortText(_("Km of its obstruction"), required=False)
            place.initial = working and working.place
            self.add_collapsed("obstructed_at", place)
        cut_off = Tick(_("All communication has failed"), initial=ctx.book.interrupted)
        self.add("interrupted", cut_off)
        own, out = movements.own_messenger(ctx.line), movements.out(ctx.line)
        add = self.add if out or ctx.book.interrupted else self.add_collapsed
        sent = movements.names(each for each in out if each.left_at and each != own)
        label = _("Sent in an interruption, and not known to have arrived")
        add("sent_out", TrainList(label, initial=sent))
        label = _("Granted or sent to you in an interruption, and not yet here")
        add("awaited", TrainList(label, initial=movements.names(movements.awaited(ctx.line))))
        if movements.two_way(ctx):
            label = _("Your messenger, if it is out")
            add("messenger", TrainNumber(label, required=False, initial=own and own.name))
            label = _("Private number for its return")
            add("messenger_pn", Number(label, required=False, initial=own and own.pn))
            label = _("Trains that it asked for")
            add("messenger_trains", TrainList(label, initial=own and ", ".join(own.trains)))

    def declared_working(self) -> DeclaredWorking:
        data = self.cleaned_data
        line, _space, way = data.get("single_line", "").partition(" ")
        return DeclaredWorking(
            (line, Way(way)) if way else None,
            data.get("obstructed_at", ""),
            data["interrupted"],
            tuple(data["sent_out"]),
            tuple(data["awaited"]),
            data.get("messenger", ""),
            data.get("messenger_pn"),
            tuple(data.get("messenger_trains", ())),
        )


def write_working(writer: StepWriter) -> bool:
    """Writes what was declared, and closes the rest. True if there was any to close."""
    book, subject, register = writer.after.book, writer.subject, writer.snapshot.register
    block_rows.write_movements(writer)
    writer.subject, working, was = subject, book.single_line, writer.before.book.single_line
    if working and not (was and was.id == working.id):
        purpose = f"On the {terms.LINES[working.line]}"
        block_rows.open_working(
            writer, working.id, SINGLE_LINE, purpose=purpose, place=working.place
        )
    workings = Block.objects.filter(register=register, kind__in=WORKINGS)
    standing = [UUID(each) for each in (working and working.id, book.interruption) if each]
    held = [UUID(each.id) for each in writer.after.line.movements]
    units = Unit.objects.filter(subject__in=workings.values("id"), line=writer.line)
    stale: list[Block | Unit] = [
        *workings.filter(closed_at=None).exclude(id__in=standing),
        *units.filter(closed_at=None).exclude(id__in=held),
    ]
    for row in stale:
        closed = {"closed_at": writer.at, "outcome": "stale"}
        writer.journal_writer.set_columns(type(row), row.id, row.subject, **closed)
    if working:
        where = f"{terms.LINES[working.line]}, {WAYS[working.way]}"
        words = f"In force: single line working on the {where}."
        writer.add_register_row(words, subject=UUID(working.id))
    if book.interruption:
        state = "A total interruption stands." if book.interrupted else "Communication is restored."
        out = movements.names(movements.out(writer.after.line)) or "nothing"
        words = f"{state} Not accounted for: {out}."
        writer.add_register_row(words, subject=UUID(book.interruption))
    return bool(stale)
