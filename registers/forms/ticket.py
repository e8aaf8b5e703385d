"""Step 6: the ticket, and its delivery."""

from typing import Any

from registers.common.fields import (
    CheckCode,
    Confirmation,
    Number,
    PickSeveral,
    Reason,
    ShortText,
    Tick,
)
from registers.forms import clashes
from registers.forms.base import EntryForm, form_for
from registers.forms.exchange import GatesForm
from registers.rules import alarms, code_checks, terms
from registers.rules.state import Stage
from tickets.models import SIGNAL_KINDS, TICKETS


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


@form_for("print_ticket")
class PrintForm(EntryForm):
    pass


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
