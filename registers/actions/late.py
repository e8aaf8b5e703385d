"""Copying a train from the printed books. It takes none of our serials, and prints no ticket."""

from typing import Any

from registers.actions.exchange import form_heading
from registers.actions.pen import Pen, action
from registers.actions.ticket import ticket_heading
from registers.models import Passage, Suspension
from registers.models.forms import FORMS
from registers.rules.situation import clock_time, train_key
from registers.rules.terms import IST
from tickets.models import TICKETS
from tickets.times import ddmmyyyy


def _copy_papers(pen: Pen, end: str, train: dict[str, Any]) -> list[str]:
    typed, moments, copied = pen.typed, pen.typed["moments"], []
    if serial := typed["form_serial"]:
        pen.add(
            FORMS[end],
            **form_heading(pen),
            **train,
            printed_serial=serial,
            direction=typed["direction"],
            message_number=typed["message_number"],
            opened_at=moments["asked_at"],
            asked_at=moments["asked_at"],
            line_clear_at=moments["line_clear_at"],
        )
        copied.append(f"Printed {FORMS[end].form_name} No. {serial}.")
    if serial := typed["ticket_serial"]:
        ticket = TICKETS[typed["direction"]](
            **ticket_heading(pen),
            **train,
            printed_serial=serial,
            reason="Entered late. See the printed ticket",
            through_instrument=not typed["form_serial"],
            inquiry_serial=typed["form_serial"],
            signals=[],
            issued_at=moments["line_clear_at"],
            delivered_at=moments["entered_at"],
        )
        pen.scribe.add(ticket)
        copied.append(f"Printed {ticket.form_name} No. {serial}.")
    return copied


@action("late_entry")
def enter_late(pen: Pen) -> None:
    s, typed, moments = pen.s, pen.typed, pen.typed["moments"]
    end = "X" if typed["direction"] == s.layout.sends else "Y"
    on_paper, asked_at = bool(typed["form_serial"]), moments["asked_at"]
    under = Suspension.during(
        pen.where.register.id, s.line_name, asked_at, moments.get("cleared_at")
    )
    pen.add(
        Passage,
        id=pen.subject,
        line=s.line_name,
        end=end,
        direction=typed["direction"],
        working="paper" if on_paper else "instrument",
        # Nothing checked it at the time.
        link="voice",
        suspension=under.subject if under and on_paper else None,
        late=True,
        opened_by=pen.staff.name,
        opened_at=asked_at,
        closed_at=moments.get("cleared_at"),
        outcome="arrived" if "cleared_at" in moments else "",
    )
    train = {"train": pen.p.train, "description": pen.p.description, "private_number": pen.p.pn}
    late = f"Entered late, on {ddmmyyyy(pen.at)} at {clock_time(pen.at)}: {pen.p.reason}."
    pen.occurrence(
        " ".join([late, *_copy_papers(pen, end, train), *pen.p.clashes]),
        id=pen.subject,
        kind="train",
        day=asked_at.astimezone(IST).date(),
        at=asked_at,
        train_key=train_key(pen.p.train),
        direction=typed["direction"],
        end=end,
        **train,
        **moments,
    )
