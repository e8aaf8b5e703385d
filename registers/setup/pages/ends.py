"""The signals and level crossing gates at one end of a section."""

import re
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms import BoundField
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from registers.accounts.access import SignedIn
from registers.common.fields import Pick, ShortText
from registers.journal.writer import JournalWriter
from registers.models import Register
from registers.network import changes
from registers.rules import terms
from registers.setup.pages.base import SetUpForm, administrator
from registers.state import snapshots
from tickets.models import SIGNAL_KINDS

# The sizes are what a ticket and a form have room for.
PARTS = {"number": ("number", 12), "points": ("points", 40), "gates": ("interlocked gates", 40)}
MOST_GATES, LONGEST_GATE = 8, 10
SPARE_ROWS = 4


class EndForm(SetUpForm):
    gates = ShortText(
        "Gates that exchange private numbers with this station",
        200,
        required=False,
        help_text="Their numbers with commas between, such as 214, 215-A. Include each gate that "
        "is interlocked with a signal: the desk asks for a closure PN only from those listed here.",
    )

    usual_proof = Pick(
        "How a complete arrival is usually proved",
        {"": "Not set", **terms.PROOFS},
        required=False,
        help_text="The desk offers it first. For a guard or pointsman it asks for the name and PN.",
    )

    def __init__(self, request: SignedIn, row: Register) -> None:
        super().__init__(request, row)
        self.initial["usual_proof"] = row.usual_proof
        self.initial["gates"] = ", ".join(row.gates)
        sent = sum(name.startswith("kind_") for name in self.data)
        self.numbers = range(1, max(sent, len(row.signals) + SPARE_ROWS) + 1)
        for n in self.numbers:
            kinds = {"": "None", **SIGNAL_KINDS}
            self.fields[f"kind_{n}"] = Pick(f"Signal {n}: kind", kinds, required=False)
            for part, (label, size) in PARTS.items():
                self.fields[f"{part}_{n}"] = ShortText(f"Signal {n}: {label}", size, required=False)
        for n, signal in enumerate(row.signals, 1):
            self.initial.update({f"{part}_{n}": value for part, value in signal.items()})

    def signal_rows(self) -> list[list[BoundField]]:
        return [[self[f"{part}_{n}"] for part in ("kind", *PARTS)] for n in self.numbers]

    def clean_gates(self) -> list[str]:
        gates = list(filter(None, map(str.strip, re.split("[,;]", self.cleaned_data["gates"]))))
        if len(gates) > MOST_GATES:
            raise ValidationError(f"A form has room for {MOST_GATES} gates, not {len(gates)}.")
        for gate in gates:
            if len(gate) > LONGEST_GATE:
                raise ValidationError(
                    f"“{gate}” is over {LONGEST_GATE} characters. Put commas between the gates."
                )
            if [each.upper() for each in gates].count(gate.upper()) > 1:
                raise ValidationError(f"Gate {gate} is listed twice.")
        return gates

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        signals: dict[tuple[str, str], dict[str, str]] = {}
        for n in self.numbers:
            signal: dict[str, Any] = {part: data.get(f"{part}_{n}") for part in ("kind", *PARTS)}
            if None in signal.values() or not any(signal.values()):
                continue
            name = (signal["kind"], signal["number"].upper())
            if not signal["kind"]:
                self.add_error(f"kind_{n}", "Choose its kind, or empty the row to remove it.")
            elif not signal["number"]:
                self.add_error(f"number_{n}", "Type its number, or set its kind to None.")
            elif name in signals:
                self.add_error(f"number_{n}", "This signal is listed twice.")
            signals[name] = signal
        return {**data, "signals": list(signals.values())}

    def write(self, writer: JournalWriter) -> None:
        data = self.cleaned_data
        typed = {name: data[name] for name in ("signals", "gates", "usual_proof")}
        changes.change(writer, self.row, **typed)


@administrator
def edit(request: SignedIn, pk: UUID) -> HttpResponse:
    register = get_object_or_404(snapshots.with_sections(), pk=pk, imported=False)
    form = EndForm(request, register)
    if form.saved("change_signals_and_gates"):
        messages.success(request, f"The signals and gates at {register.here.name} are saved.")
        return redirect("setup-section", register.section_id)
    title = f"Signals and gates at {register.here.name}, towards {register.there.name}"
    return render(request, "setup/end.html", {"form": form, "register": register, "title": title})
