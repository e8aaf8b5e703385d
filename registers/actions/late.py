"""Copying a train from the printed books. It takes none of our serials, and prints no ticket."""

from typing import Any

from registers.actions.exchange import form_heading
from registers.actions.step_writer import StepWriter, action
from registers.actions.ticket import ticket_heading
from registers.models import Passage, Suspension
from registers.models.forms import FORM_MODEL_BY_END
from registers.rules.context import clock_time, train_key
from registers.rules.terms import IST
from tickets.models import TICKETS
from tickets.times import ddmmyyyy


def _copy_papers(writer: StepWriter, end: str, train: dict[str, Any]) -> list[str]:
    typed, moments, copied = writer.cleaned_data, writer.cleaned_data["moments"], []
    if serial := typed["form_serial"]:
        writer.add(
            FORM_MODEL_BY_END[end],
            **form_heading(writer),
            **train,
            printed_serial=serial,
            direction=typed["direction"],
            message_number=typed["message_number"],
            opened_at=moments["asked_at"],
            asked_at=moments["asked_at"],
            line_clear_at=moments["line_clear_at"],
        )
        copied.append(f"Printed {FORM_MODEL_BY_END[end].form_name} No. {serial}.")
    if serial := typed["ticket_serial"]:
        ticket = TICKETS[typed["direction"]](
            **ticket_heading(writer),
            **train,
            printed_serial=serial,
            reason="Entered late. See the printed ticket",
            through_instrument=not typed["form_serial"],
            inquiry_serial=typed["form_serial"],
            signals=[],
            issued_at=moments["line_clear_at"],
            delivered_at=moments["entered_at"],
        )
        writer.journal_writer.add(ticket)
        copied.append(f"Printed {ticket.form_name} No. {serial}.")
    return copied


@action("late_entry")
def enter_late(writer: StepWriter) -> None:
    ctx, typed, moments = writer.before, writer.cleaned_data, writer.cleaned_data["moments"]
    end = "X" if typed["direction"] == ctx.layout.sends else "Y"
    on_paper, asked_at = bool(typed["form_serial"]), moments["asked_at"]
    under = Suspension.during(
        writer.snapshot.register.id, ctx.line_name, asked_at, moments.get("cleared_at")
    )
    writer.add(
        Passage,
        id=writer.subject,
        line=ctx.line_name,
        end=end,
        direction=typed["direction"],
        working="paper" if on_paper else "instrument",
        # Nothing checked it at the time.
        link="voice",
        suspension=under.subject if under and on_paper else None,
        late=True,
        opened_by=writer.staff.name,
        opened_at=asked_at,
        closed_at=moments.get("cleared_at"),
        outcome="arrived" if "cleared_at" in moments else "",
    )
    train = {
        "train": writer.input.train,
        "description": writer.input.description,
        "private_number": writer.input.pn,
    }
    late = (
        f"Entered late, on {ddmmyyyy(writer.at)} at {clock_time(writer.at)}: {writer.input.reason}."
    )
    writer.add_register_row(
        " ".join([late, *_copy_papers(writer, end, train), *writer.input.clashes]),
        id=writer.subject,
        kind="train",
        day=asked_at.astimezone(IST).date(),
        at=asked_at,
        train_key=train_key(writer.input.train),
        direction=typed["direction"],
        end=end,
        **train,
        **moments,
    )
