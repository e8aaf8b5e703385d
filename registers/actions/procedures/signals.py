"""The part of a form that names the departure signals to pass at ON."""

from typing import Any

from registers.actions.base_form import EntryForm
from registers.common.fields import Confirmation, Number, PickSeveral, ShortText
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

# As `tickets.models.SIGNAL_KINDS`, which prints in English.
SIGNAL_KINDS = {
    "starter": _("Starter"),
    "intermediate_starter": _("Intermediate starter"),
    "advanced_starter": _("Advanced starter"),
    "ibs": _("IBS"),
}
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


def described(signals: list[dict[str, str]]) -> list[dict[str, str]]:
    """As the table of a paper other than a ticket has them."""
    return [{**each, "description": SIGNAL_KINDS[each["kind"]]} for each in signals]


class SignalsForm(EntryForm):
    remember: tuple[str, ...] = ("signals", "crossings")
    usually_filled = {"signals", "starter_number"}

    def add_signals(self, collapsed: bool = False) -> None:
        self.listed = {signal_id(signal): signal for signal in self.snapshot.register.signals}
        if self.listed:
            choices = {key: signal_words(signal) for key, signal in self.listed.items()}
            field = PickSeveral(_("Signals to pass at ON"), choices, required=False)
            (self.add_collapsed if collapsed else self.add)("signals", field)
            field.initial = [each for each in field.initial or [] if each in self.listed]
        for kind, label in SIGNAL_KINDS.items():
            seldom = collapsed or self.listed or kind in ("intermediate_starter", "ibs")
            add = self.add_collapsed if seldom else self.add
            words = _("{signal} to pass at ON", signal=label)
            if self.listed:
                words = _("{signal} to pass at ON, if not listed", signal=label)
            add(f"{kind}_number", ShortText(words, 12, required=False))
            points = _("{signal}: point numbers", signal=label)
            add(f"{kind}_points", ShortText(points, 40, required=False))
            gates = _("{signal}: interlocked gates", signal=label)
            self.add_collapsed(f"{kind}_gates", ShortText(gates, 40, required=False))

    def add_points_clamped(self) -> None:
        clamped = _("Any points named are set, clamped and padlocked")
        self.add("points_clamped", Confirmation(clamped))

    def add_running_line(self) -> None:
        self.add("running_line", Number(_("Line that it starts from")))

    def add_crossings(self) -> None:
        label = _("Level crossings in the section, with their km")
        field = ShortText(label, 120, required=False)
        (self.add_collapsed if "crossings" in self.snapshot.state.remembered else self.add)(
            "crossings", field
        )
        field.initial = field.initial or ", ".join(self.snapshot.register.gates)

    def signals_named(self) -> list[dict[str, Any]]:
        data = self.cleaned_data
        passed = [self.listed[key] for key in data.get("signals", [])]
        for kind in SIGNAL_KINDS:
            typed = {part: data.get(f"{kind}_{part}", "") for part in ("number", "points", "gates")}
            if typed["number"]:
                passed.append({"kind": kind, **typed})
            elif any(typed.values()):
                self.add_error(f"{kind}_number", _("Type the number of the signal too."))
        if self.listed and not passed:
            self.add_error("signals", _("Tick each signal that the loco pilot is to pass at ON."))
        return passed
