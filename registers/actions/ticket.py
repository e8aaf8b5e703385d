"""Step 6: issuing, printing, delivering and cancelling a ticket."""

from typing import Any
from uuid import UUID

from registers.actions import findings
from registers.actions.exchange import receive_line_clear
from registers.actions.pen import Pen, action
from registers.models import InquiryForm
from registers.rules.situation import clock_time
from registers.rules.state import Stage
from registers.state import numbers
from tickets.models import TICKETS


def _fill_ticket(pen: Pen, **columns: Any) -> None:
    passage = pen.s.passage
    pen.scribe.fill(TICKETS[passage.direction], UUID(passage.ticket), pen.subject, **columns)


def cancel_ticket(pen: Pen, reason: str) -> None:
    passage = pen.s.passage
    if passage.ticket:
        _fill_ticket(pen, cancelled_at=pen.at, cancel_reason=reason)
        number = TICKETS[passage.direction].objects.get(id=passage.ticket).number
        copies = "copies in hand" if pen.p.ticket_recovered else "copies not recovered"
        pen.remark(f"Ticket {number} cancelled at {clock_time(pen.at)}, {copies}: {reason}.")


def _gate_words(gate: dict[str, Any]) -> str:
    answer = f"closure PN {gate['pn']}" if gate["pn"] else f"not closed ({gate['reason']})"
    return f" Gate {gate['gate']}: {answer}."


def ticket_heading(pen: Pen) -> dict[str, Any]:
    return {
        **pen.book_heading(),
        "register_id": pen.where.register.id,
        "subject": pen.subject,
        "from_station": pen.s.layout.here,
        "to_station": pen.s.layout.there,
    }


@action("issue", "issue_by_hand")
def issue_ticket(pen: Pen) -> None:
    if pen.s.passage.stage == Stage.ASKED:
        receive_line_clear(pen)
    cancel_ticket(pen, "Replaced by a ticket written by hand")
    passage, model = pen.passage, TICKETS[pen.passage.direction]
    inquiry = InquiryForm.objects.filter(id=pen.subject).first()
    printed_serial = pen.typed.get("printed_serial", "")
    ticket = model(
        **ticket_heading(pen),
        id=UUID(passage.ticket),
        serial=None if printed_serial else numbers.take_serial(pen.where, model),
        printed_serial=printed_serial,
        reason=pen.p.reason,
        train=passage.train,
        description=passage.description,
        through_instrument=passage.working == "instrument",
        inquiry_serial=inquiry.number if inquiry else "",
        private_number=passage.pn or 0,
        signals=pen.typed["signals_passed"],
        issued_at=pen.at,
    )
    pen.scribe.add(ticket)
    pen.where.state.prints.pop(pen.s.line_name, None)
    gates = list(filter(None, pen.typed["gates"]))
    words = f"{model.form_name} No. {ticket.number}{', by hand' if printed_serial else ''}."
    if pen.p.already_done:
        words += " Written before it was entered."
    if pen.p.clashes and pen.p.serial_reason:
        words += f" Serial used again: {pen.p.serial_reason}."
    if inquiry and inquiry.gates is None:
        pen.fill_form(gates=gates)
    else:
        # The T/A holds the first ticket's gates. Later closures still belong on record.
        words += "".join(map(_gate_words, gates))
    pen.remark(words)
    pen.made |= {"form": model.form_name, "serial": ticket.serial, "ticket": passage.ticket}


@action("print_ticket")
def print_ticket(pen: Pen) -> None:
    """The journal logs each time that a ticket is served as an authority."""
    prints, line = pen.where.state.prints, pen.s.line_name
    prints[line] = prints.get(line, 0) + 1
    if prints[line] == findings.MANY_PRINTS:
        text = f"The ticket for train {pen.passage.train} was printed {prints[line]} times."
        pen.finding("reprinted", text)
    pen.made["ticket"] = pen.passage.ticket


@action("deliver")
def deliver_ticket(pen: Pen) -> None:
    pilot, by = pen.typed["loco_pilot"], pen.typed["delivered_by"] or pen.staff.name
    _fill_ticket(pen, delivered_at=pen.at, loco_pilot=pilot, delivered_by=by)
    already = ", before it was entered" if pen.p.already_done else ""
    pen.remark(f"Delivered to loco pilot {pilot} at {clock_time(pen.at)}{already}.")


@action("spoil")
def spoil_ticket(pen: Pen) -> None:
    cancel_ticket(pen, pen.p.reason)
