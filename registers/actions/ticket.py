"""Step 6: issuing, printing, delivering and cancelling a ticket."""

from typing import Any
from uuid import UUID

from registers.actions import findings
from registers.actions.exchange import receive_line_clear
from registers.actions.step_writer import StepWriter, action
from registers.models import InquiryForm
from registers.rules.context import clock_time
from registers.rules.state import Stage
from registers.state import numbers
from tickets.models import TICKETS


def _fill_ticket(writer: StepWriter, **columns: Any) -> None:
    passage = writer.before.passage
    writer.journal_writer.set_columns(
        TICKETS[passage.direction], UUID(passage.ticket), writer.subject, **columns
    )


def cancel_ticket(writer: StepWriter, reason: str) -> None:
    passage = writer.before.passage
    if passage.ticket:
        _fill_ticket(writer, cancelled_at=writer.at, cancel_reason=reason)
        number = TICKETS[passage.direction].objects.get(id=passage.ticket).number
        copies = "copies in hand" if writer.input.ticket_recovered else "copies not recovered"
        writer.remark(f"Ticket {number} cancelled at {clock_time(writer.at)}, {copies}: {reason}.")


def _gate_words(gate: dict[str, Any]) -> str:
    answer = f"closure PN {gate['pn']}" if gate["pn"] else f"not closed ({gate['reason']})"
    return f" Gate {gate['gate']}: {answer}."


def ticket_heading(writer: StepWriter) -> dict[str, Any]:
    return {
        **writer.book_heading(),
        "register_id": writer.snapshot.register.id,
        "subject": writer.subject,
        "from_station": writer.before.layout.here,
        "to_station": writer.before.layout.there,
    }


@action("issue", "issue_by_hand")
def issue_ticket(writer: StepWriter) -> None:
    if writer.before.passage.stage == Stage.ASKED:
        receive_line_clear(writer)
    cancel_ticket(writer, "Replaced by a ticket written by hand")
    passage, model = writer.passage, TICKETS[writer.passage.direction]
    inquiry = InquiryForm.objects.filter(id=writer.subject).first()
    printed_serial = writer.cleaned_data.get("printed_serial", "")
    ticket = model(
        **ticket_heading(writer),
        id=UUID(passage.ticket),
        serial=None if printed_serial else numbers.take_serial(writer.snapshot, model),
        printed_serial=printed_serial,
        reason=writer.input.reason,
        train=passage.train,
        description=passage.description,
        through_instrument=passage.working == "instrument",
        inquiry_serial=inquiry.number if inquiry else "",
        private_number=passage.pn or 0,
        signals=writer.cleaned_data["signals_passed"],
        issued_at=writer.at,
    )
    writer.journal_writer.add(ticket)
    writer.snapshot.state.prints.pop(writer.before.line_name, None)
    gates = list(filter(None, writer.cleaned_data["gates"]))
    words = f"{model.form_name} No. {ticket.number}{', by hand' if printed_serial else ''}."
    if writer.input.already_done:
        words += " Written before it was entered."
    if writer.input.clashes and writer.input.serial_reason:
        words += f" Serial used again: {writer.input.serial_reason}."
    if inquiry and inquiry.gates is None:
        writer.fill_form(gates=gates)
    else:
        # The T/A holds the first ticket's gates. Later closures still belong on record.
        words += "".join(map(_gate_words, gates))
    writer.remark(words)
    writer.result_data |= {
        "form": model.form_name,
        "serial": ticket.serial,
        "ticket": passage.ticket,
    }


@action("print_ticket")
def print_ticket(writer: StepWriter) -> None:
    """The journal logs each time that a ticket is served as an authority."""
    prints, line = writer.snapshot.state.prints, writer.before.line_name
    prints[line] = prints.get(line, 0) + 1
    if prints[line] == findings.MANY_PRINTS:
        text = f"The ticket for train {writer.passage.train} was printed {prints[line]} times."
        writer.finding("reprinted", text)
    writer.result_data["ticket"] = writer.passage.ticket


@action("deliver")
def deliver_ticket(writer: StepWriter) -> None:
    pilot, by = (
        writer.cleaned_data["loco_pilot"],
        writer.cleaned_data["delivered_by"] or writer.staff.name,
    )
    _fill_ticket(writer, delivered_at=writer.at, loco_pilot=pilot, delivered_by=by)
    already = ", before it was entered" if writer.input.already_done else ""
    writer.remark(f"Delivered to loco pilot {pilot} at {clock_time(writer.at)}{already}.")


@action("spoil")
def spoil_ticket(writer: StepWriter) -> None:
    cancel_ticket(writer, writer.input.reason)
