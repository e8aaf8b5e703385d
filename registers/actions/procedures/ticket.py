"""Step 6: issuing, printing, delivering and spoiling a ticket."""

from typing import Any
from uuid import UUID

from registers.actions import clashes, findings
from registers.actions.base_form import EntryForm, form_for
from registers.actions.procedures.line_clear import GatesForm, receive_line_clear
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import (
    CheckCode,
    Confirmation,
    Number,
    PickSeveral,
    Reason,
    ShortText,
    Tick,
)
from registers.models import InquiryForm
from registers.rules import alarms, code_checks, terms
from registers.rules.context import clock_time
from registers.rules.state import Stage
from registers.state import numbers
from tickets.models import SIGNAL_KINDS, TICKETS

COPIES_IN_HAND = "Every copy of the ticket is in my hand"


def _add_already_done(form: EntryForm) -> None:
    """In sight only under an alarm, since ticking it passes over every check."""
    add = (
        form.add if any(alarms.alarms(form.ctx)) or alarms.stopped(form.ctx) else form.add_collapsed
    )
    add("already_done", Tick("The pilot already has it: record that, whatever else holds"))


def _signal_id(signal: dict[str, str]) -> str:
    return f"{signal['kind']}:{signal['number']}"


def _signal_words(signal: dict[str, str]) -> str:
    extras = [f", {part} {signal[part]}" for part in ("points", "gates") if signal[part]]
    return f"{SIGNAL_KINDS[signal['kind']]} {signal['number']}{''.join(extras)}"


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


@form_for("issue")
class IssueForm(GatesForm):
    remember = ("signals",)

    def add_fields(self) -> None:
        if code_checks.for_ticket(self.ctx):
            hint = f"Tell {self.there} now that you are issuing a ticket. Use no earlier code"
            self.add("code", CheckCode(help_text=hint))
        self.listed = {_signal_id(signal): signal for signal in self.snapshot.register.signals}
        if self.listed:
            choices = {key: _signal_words(signal) for key, signal in self.listed.items()}
            self.add("signals", PickSeveral("Signals to pass at ON", choices, required=False))
            remembered = self.fields["signals"].initial or []
            self.fields["signals"].initial = [each for each in remembered if each in self.listed]
        for kind, label in SIGNAL_KINDS.items():
            add = (
                self.add_collapsed
                if self.listed or kind in ("intermediate_starter", "ibs")
                else self.add
            )
            other = ", if not listed" if self.listed else ""
            add(f"{kind}_number", ShortText(f"{label} to pass at ON{other}", 12, required=False))
            add(f"{kind}_points", ShortText(f"{label}: point numbers", 40, required=False))
            self.add_collapsed(
                f"{kind}_gates", ShortText(f"{label}: interlocked gates", 40, required=False)
            )
        self.add_gates()
        self.add("points_clamped", Confirmation("Any points named are set, clamped and padlocked"))
        self.add("reason", Reason("Reason for issuing", initial=self.usual_reason()))

    def usual_reason(self) -> str:
        if self.ctx.passage.working == "instrument":
            return "Failure of the last stop signal"
        suspended = self.ctx.line.suspended
        return terms.CAUSES[suspended.causes[-1]] if suspended else "No block instrument provided"

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        passed = [self.listed[key] for key in data.get("signals", [])]
        for kind in SIGNAL_KINDS:
            typed = {part: data.get(f"{kind}_{part}", "") for part in ("number", "points", "gates")}
            if typed["number"]:
                passed.append({"kind": kind, **typed})
            elif any(typed.values()):
                self.add_error(f"{kind}_number", "Type the number of the signal too.")
        kinds = [signal["kind"] for signal in passed]
        for kind in {kind for kind in kinds if kinds.count(kind) > 1}:
            self.add_error(
                "signals", f"A ticket names one {SIGNAL_KINDS[kind].lower()}. Untick the others."
            )
        if self.listed and not passed:
            self.add_error("signals", "Tick each signal that the loco pilot is to pass at ON.")
        data["signals_passed"] = passed
        return data


@form_for("issue_by_hand")
class IssueByHandForm(IssueForm):
    advice = "Use the station's printed book. The words to copy are shown once this is entered."

    def add_fields(self) -> None:
        self.add("printed_serial", ShortText("Serial of the ticket in the printed book", 20))
        if self.ctx.passage.ticket:
            recovered = "Nothing was printed, or every printed copy is in my hand"
            self.add("ticket_recovered", Tick(recovered))
        if self.ctx.passage.stage == Stage.ASKED:
            self.add("pn", Number("Private number written on it"))
        super().add_fields()
        _add_already_done(self)
        self.add_collapsed("serial_reason", Reason("Why that serial is used again", required=False))

    def step_input(self) -> dict[str, Any]:
        register, serial = self.snapshot.register, self.cleaned_data["printed_serial"]
        used = clashes.serial_used(register, TICKETS[register.sends], serial)
        return {**super().step_input(), "clashes": tuple(used)}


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


@form_for("print_ticket")
class PrintForm(EntryForm):
    pass


@action("print_ticket")
def print_ticket(writer: StepWriter) -> None:
    """The journal logs each time that a ticket is served as an authority."""
    prints, line = writer.snapshot.state.prints, writer.before.line_name
    prints[line] = prints.get(line, 0) + 1
    if prints[line] == findings.MANY_PRINTS:
        text = f"The ticket for train {writer.passage.train} was printed {prints[line]} times."
        writer.finding("reprinted", text)
    writer.result_data["ticket"] = writer.passage.ticket


@form_for("deliver")
class DeliverForm(EntryForm):
    remember = ("delivered_by",)

    def add_fields(self) -> None:
        self.add("loco_pilot", ShortText("Loco pilot's name"))
        self.add("train_stopped", Confirmation("The train has stopped"))
        self.add("shunting_complete", Confirmation("Shunting is complete"))
        self.add("leading_engine", Confirmation("This is the leading engine"))
        self.add("ticket_signed", Confirmation("I signed and stamped it, and the pilot signed"))
        self.add(
            "delivered_by", ShortText("Delivered by", required=False, help_text="Empty means you")
        )
        _add_already_done(self)


@action("deliver")
def deliver_ticket(writer: StepWriter) -> None:
    pilot, by = (
        writer.cleaned_data["loco_pilot"],
        writer.cleaned_data["delivered_by"] or writer.staff.name,
    )
    _fill_ticket(writer, delivered_at=writer.at, loco_pilot=pilot, delivered_by=by)
    already = ", before it was entered" if writer.input.already_done else ""
    writer.remark(f"Delivered to loco pilot {pilot} at {clock_time(writer.at)}{already}.")


@form_for("spoil")
class SpoilForm(EntryForm):
    advice = "The ticket is cancelled. You can then issue a new one on the same line clear."

    def add_fields(self) -> None:
        self.add("reason", Reason("What is wrong with it"))
        self.add("ticket_recovered", Tick(COPIES_IN_HAND))


@action("spoil")
def spoil_ticket(writer: StepWriter) -> None:
    cancel_ticket(writer, writer.input.reason)
