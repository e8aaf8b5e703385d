"""Forms T/C and T/D 1425 on paper: one PDF of two pages, with one serial."""

from enum import StrEnum

from django.template.loader import render_to_string

from tickets.models import SIGNAL_KINDS, Ticket
from tickets.words import in_words
from tickets.worker import Part

STYLESHEET = "paper/ticket.css"
COPIES = ("loco pilot", "station")
TRAINING = "For training only. No authority to proceed."
# With more characters than this, entries are set smaller, so that each copy keeps to its page.
ROOMY = 450

_SIGNAL_COLUMNS = {
    "number": "Signal No.",
    "points": "points set, clamped and padlocked",
    "gates": "observe closure of interlocked LC gates",
}


class CopyKind(StrEnum):
    """What a printed copy is good for."""

    AUTHORITY = "authority"
    RECORD = "record copy"
    CANCELLED = "cancelled"


def _true_kind(ticket: Ticket, kind: CopyKind) -> CopyKind:
    """The kind that it prints as: never an authority once it is cancelled or delivered."""
    if ticket.cancelled_at:
        return CopyKind.CANCELLED
    if ticket.delivered_at and kind == CopyKind.AUTHORITY:
        return CopyKind.RECORD
    return CopyKind(kind)


def _signal_rows(ticket: Ticket) -> list[tuple[str, dict[str, str] | None]]:
    by_kind = {signal["kind"]: signal for signal in ticket.signals}
    return [(label, by_kind.get(kind)) for kind, label in SIGNAL_KINDS.items()]


def _length(ticket: Ticket, kind: CopyKind) -> int:
    entries = [
        ticket.railway,
        ticket.number,
        ticket.reason,
        ticket.from_station,
        ticket.to_station,
        ticket.train,
        ticket.description,
        ticket.inquiry_serial,
        ticket.station_master,
        ticket.cancel_reason if kind == CopyKind.CANCELLED else "",
    ]
    # A row of the table is as tall as its fullest cell, which is under a third of a line wide.
    rows = (max(len(str(row.get(key) or "")) for key in _SIGNAL_COLUMNS) for row in ticket.signals)
    return sum(map(len, entries)) + 3 * sum(rows)


def ticket_html(ticket: Ticket, kind: CopyKind) -> str:
    """Both copies, a page each."""
    kind = _true_kind(ticket, kind)
    return render_to_string(
        "paper/ticket.html",
        {
            "ticket": ticket,
            "mark": "" if kind == CopyKind.AUTHORITY else kind.value,
            "signals": _signal_rows(ticket),
            "tight": _length(ticket, kind) > ROOMY,
            "copies": COPIES,
        },
    )


def ticket_part(ticket: Ticket, kind: CopyKind) -> Part:
    return Part(ticket_html(ticket, kind), STYLESHEET, len(COPIES))


def ticket_pdf(ticket: Ticket, kind: CopyKind) -> bytes:
    return ticket_part(ticket, kind).render()


def ticket_wording(ticket: Ticket) -> list[tuple[str, str]]:
    """What to copy into the printed book, in the form's order."""
    direction = "UP" if ticket.direction == "up" else "DOWN"
    through = (
        "Block instrument (strike out Form No. T/A 1425)"
        if ticket.through_instrument
        else f"Form No. T/A 1425, Sr.No. {ticket.inquiry_serial} (strike out Block instrument)"
    )
    wording = [
        ("Form", f"{ticket.form_name}, Paper Line Clear Ticket ({direction}), in duplicate"),
        ("Reason for issuing PLCT", ticket.reason),
        ("From Station Master of", ticket.from_station),
        ("To the Loco Pilot of", f"{ticket.train} {ticket.description}".strip()),
        ("Authorized to proceed to", ticket.to_station),
        ("Line clear obtained through", through),
        (
            "PN received, in words and figures",
            f"{in_words(ticket.private_number)} ({ticket.private_number})",
        ),
    ]
    for label, signal in _signal_rows(ticket):
        if signal is None:
            wording.append((label, "Strike out"))
        else:
            parts = (f"{name}: {signal.get(key) or 'nil'}" for key, name in _SIGNAL_COLUMNS.items())
            wording.append((label, "; ".join(parts)))
    return wording
