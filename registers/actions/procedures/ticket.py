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
from registers.rules import alarms, cautions, code_checks, terms
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import Stage, Working
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined
from tickets.models import TICKETS

# As `tickets.models.SIGNAL_KINDS`, which prints in English.
SIGNAL_KINDS = {
    "starter": _("Starter"),
    "intermediate_starter": _("Intermediate starter"),
    "advanced_starter": _("Advanced starter"),
    "ibs": _("IBS"),
}
COPIES_IN_HAND = _("Every copy of the ticket is in my hand")
PILOT_HAS_IT = _("The pilot already has it: record that, whatever else holds")
LAST_STOP_SIGNAL = "advanced_starter"


def signal_id(signal: dict[str, str]) -> str:
    return f"{signal['kind']}:{signal['number']}"


def signal_words(signal: dict[str, str]) -> str:
    words = [joined([SIGNAL_KINDS[signal["kind"]], signal["number"]])]
    if signal["points"]:
        words.append(_("points {numbers}", numbers=signal["points"]))
    if signal["gates"]:
        words.append(_("gates {numbers}", numbers=signal["gates"]))
    return joined(words, ", ")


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


def ticket_ends(writer: StepWriter) -> dict[str, Any]:
    return {"from_station": writer.before.layout.here, "to_station": writer.before.layout.there}


@form_for("issue")
class IssueForm(GatesForm):
    remember = ("signals",)
    passes = {"reason"}
    usually_filled = {"signals", "starter_number"}

    def add_fields(self) -> None:
        if code_checks.for_ticket(self.ctx):
            hint = _(
                "Tell {there} now that you are issuing a ticket. Use no earlier code",
                there=self.there,
            )
            self.add("code", CheckCode(help_text=hint))
        self.listed = {signal_id(signal): signal for signal in self.snapshot.register.signals}
        if self.listed:
            choices = {key: signal_words(signal) for key, signal in self.listed.items()}
            self.add("signals", PickSeveral(_("Signals to pass at ON"), choices, required=False))
            remembered = self.fields["signals"].initial or []
            self.fields["signals"].initial = [each for each in remembered if each in self.listed]
        for kind, label in SIGNAL_KINDS.items():
            add = (
                self.add_collapsed
                if self.listed or kind in ("intermediate_starter", "ibs")
                else self.add
            )
            words = _("{signal} to pass at ON", signal=label)
            if self.listed:
                words = _("{signal} to pass at ON, if not listed", signal=label)
            add(f"{kind}_number", ShortText(words, 12, required=False))
            add(
                f"{kind}_points",
                ShortText(_("{signal}: point numbers", signal=label), 40, required=False),
            )
            self.add_collapsed(
                f"{kind}_gates",
                ShortText(_("{signal}: interlocked gates", signal=label), 40, required=False),
            )
        self.add_gates()
        self.add(
            "points_clamped", Confirmation(_("Any points named are set, clamped and padlocked"))
        )
        self.add("reason", Reason(_("Reason for issuing"), initial=self.usual_reason()))

    def usual_reason(self) -> str:
        if self.ctx.passage.working == Working.INSTRUMENT:
            return _("Failure of the last stop signal")
        suspended = self.ctx.line.suspended
        return (
            terms.CAUSES[suspended.causes[-1]] if suspended else _("No block instrument provided")
        )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        passed = [self.listed[key] for key in data.get("signals", [])]
        for kind in SIGNAL_KINDS:
            typed = {part: data.get(f"{kind}_{part}", "") for part in ("number", "points", "gates")}
            if typed["number"]:
                passed.append({"kind": kind, **typed})
            elif any(typed.values()):
                self.add_error(f"{kind}_number", _("Type the number of the signal too."))
        kinds = [signal["kind"] for signal in passed]
        for kind in {kind for kind in kinds if kinds.count(kind) > 1}:
            self.add_error(
                "signals",
                _(
                    "{signal}: a ticket names only one. Untick the others.",
                    signal=SIGNAL_KINDS[kind],
                ),
            )
        if self.listed and not passed:
            self.add_error("signals", _("Tick each signal that the loco pilot is to pass at ON."))
        elif not self.errors and not {LAST_STOP_SIGNAL, "ibs"} & set(kinds):
            passed += self._last_stop_signal()
        data["signals_passed"] = passed
        return data

    def _last_stop_signal(self) -> list[dict[str, str]]:
        """The listed one, for a ticket that leaves it out. A ticket always has it (SR 3.70.1)."""
        found = [each for each in self.listed.values() if each["kind"] == LAST_STOP_SIGNAL]
        if (
            found
            and self.ctx.passage.working == Working.INSTRUMENT
            and not self.cleaned_data.get("already_done")
        ):
            self.add_error(
                "signals",
                _(
                    "A ticket always passes the last stop signal. Tick it if it has failed. If "
                    "only a starter has, go back and issue T/369(3b) instead (SR 3.70.1)."
                ),
            )
        elif found[1:]:
            self.add_error("signals", _("Tick the last stop signal too (SR 3.70.1)."))
        return found[:1]

    @classmethod
    def offered_as(cls, step: Step, ctx: RuleContext) -> str:
        on_instrument = ctx.passage.working == Working.INSTRUMENT
        return _("Last stop signal failed: issue a ticket") if on_instrument else step.title


@form_for("issue_by_hand")
class IssueByHandForm(IssueForm):
    advice = _("Use the station's printed book. The words to copy are shown once this is entered.")
    passes = {"ticket_recovered", "pn", "already_done", "serial_reason"}
    mended_in = {"ticket-not-recovered": "ticket_recovered", "serial-used": "serial_reason"}

    def add_fields(self) -> None:
        self.add("printed_serial", ShortText(_("Serial of the ticket in the printed book"), 20))
        if self.ctx.passage.ticket:
            recovered = _("Nothing was printed, or every printed copy is in my hand")
            self.add("ticket_recovered", Tick(recovered))
        if self.ctx.passage.stage == Stage.ASKED:
            self.add("pn", Number(_("Private number written on it")))
        super().add_fields()
        self.add_already_done(PILOT_HAS_IT)
        self.add_serial_reason()

    def step_input(self) -> dict[str, Any]:
        register, serial = self.snapshot.register, self.cleaned_data["printed_serial"]
        used = clashes.serial_used(register, TICKETS[register.sends], serial)
        return {**super().step_input(), "clashes": tuple(used)}

    @classmethod
    def offered_as(cls, step: Step, ctx: RuleContext) -> str:
        return _("A ticket was already written by hand") if alarms.stopped(ctx) else step.title


@action("issue", "issue_by_hand")
def issue_ticket(writer: StepWriter) -> None:
    if writer.before.passage.stage == Stage.ASKED:
        receive_line_clear(writer)
    cancel_ticket(writer, "Replaced by a ticket written by hand")
    passage, model = writer.passage, TICKETS[writer.passage.direction]
    inquiry = InquiryForm.objects.filter(id=writer.subject).first()
    printed_serial = writer.cleaned_data.get("printed_serial", "")
    by_hand = {"serial": None} if printed_serial else {}
    ticket = writer.issue(
        model,
        **ticket_ends(writer),
        **by_hand,
        id=UUID(passage.ticket),
        printed_serial=printed_serial,
        reason=writer.input.reason,
        train=passage.train,
        description=passage.description,
        through_instrument=passage.working == Working.INSTRUMENT,
        inquiry_serial=inquiry.number if inquiry else "",
        private_number=passage.pn or 0,
        signals=writer.cleaned_data["signals_passed"],
    )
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
    # A ticket is printed by opening its PDF, so that the log shows only real prints.
    has_page = False

    def printed_paper(self) -> str:
        return self.ctx.passage.ticket


@action("print_ticket")
def print_ticket(writer: StepWriter) -> None:
    """Counts a printing. The journal logs each time that a ticket is served as an authority."""
    prints, line = writer.snapshot.state.prints, writer.before.line_name
    prints[line] = prints.get(line, 0) + 1
    if prints[line] == findings.MANY_PRINTS:
        text = f"The ticket for train {writer.passage.train} was printed {prints[line]} times."
        writer.finding("reprinted", text)
    writer.result_data["ticket"] = writer.passage.ticket


@form_for("deliver")
class DeliverForm(EntryForm):
    remember = ("delivered_by",)
    passes = {"already_done"}

    def add_fields(self) -> None:
        self.add("loco_pilot", ShortText(_("Loco pilot's name")))
        self.add("train_stopped", Confirmation(_("The train has stopped")))
        self.add("shunting_complete", Confirmation(_("Shunting is complete")))
        self.add("leading_engine", Confirmation(_("This is the leading engine")))
        self.add("ticket_signed", Confirmation(_("I signed and stamped it, and the pilot signed")))
        if cautions.order_for(self.ctx.passage.papers, self.ctx.passage.train):
            handed = _("The pilot and the guard have signed for the caution order")
            self.add("order_signed", Confirmation(handed))
        self.add_not_electric()
        self.add(
            "delivered_by",
            ShortText(_("Delivered by"), required=False, help_text=_("Empty means you")),
        )
        self.add_already_done(PILOT_HAS_IT)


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
    advice = _("The ticket is cancelled. You can then issue a new one on the same line clear.")
    passes = {"reason", "ticket_recovered"}
    mended_in = {"ticket-not-recovered": "ticket_recovered"}

    def add_fields(self) -> None:
        self.add("reason", Reason(_("What is wrong with it")))
        self.add("ticket_recovered", Tick(COPIES_IN_HAND))


@action("spoil")
def spoil_ticket(writer: StepWriter) -> None:
    cancel_ticket(writer, writer.input.reason)
