"""Entries about the station itself: its running lines, its instrument and a failed signal."""

from typing import Any
from uuid import UUID

from registers.actions.base_form import EntryForm, Shortcut, form_for
from registers.actions.handover_form import TEST_RESULTS
from registers.actions.procedures.papers import issue_paper
from registers.actions.procedures.signals import described, signal_id, signal_words
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Number, Pick, PickSeveral, Reason, ShortText, Tick
from registers.models import SignalAuthority
from registers.rules.context import RuleContext, clock_time
from registers.rules.procedures import station
from registers.rules.state import End
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from registers.state import snapshots

STARTERS = ("starter", "intermediate_starter")
# As the specimen's table has.
MOST_SIGNALS = 4


@form_for("block_running_line")
class BlockRunningLineForm(EntryForm):
    advice = _("It stays on the desk and in the handover until you enter that it is clear.")
    passes = {"description"}
    has_own_link = True

    def add_fields(self) -> None:
        self.add("running_line", ShortText(_("Number of the running line"), 12))
        self.add("description", ShortText(_("What stands on it")))

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "details": self.cleaned_data["running_line"]}

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        return [Shortcut(_("A load stabled on a running line"), "")]


@action("block_running_line")
def block_running_line(writer: StepWriter) -> None:
    entry = writer.input
    writer.add_register_row(f"Running line {entry.details} is blocked by: {entry.description}.")


@form_for("clear_running_line")
class ClearRunningLineForm(EntryForm):
    passes = {"about"}
    has_own_link = True

    def add_fields(self) -> None:
        blocked = {
            each.id: _("Line {number}: {load}", number=each.number, load=each.load)
            for each in self.ctx.book.running_lines
        }
        wanted = self.preset.get("about") or next(iter(blocked), "")
        self.add_hidden("about", wanted)
        self.facts += [(_("Running line"), blocked[wanted])] if wanted in blocked else []


@action("clear_running_line")
def clear_running_line(writer: StepWriter) -> None:
    blocked = station.running_line(writer.before, writer.input)
    assert blocked is not None
    writer.subject = UUID(blocked.id)
    writer.add_register_row(
        f"Running line {blocked.number}, blocked since {clock_time(blocked.at)}, is clear."
    )


@form_for("test_instrument")
class TestInstrumentForm(EntryForm):
    advice = _("Only while the line is free, with the other end taking part (BWM 7.2 to 7.4).")

    def add_fields(self) -> None:
        self.add("maintainer", ShortText(_("Name of the signal maintainer")))
        self.add("result", Pick(_("Result"), TEST_RESULTS, initial="in_order"))


@action("test_instrument")
def test_instrument(writer: StepWriter) -> None:
    maintainer, result = (writer.cleaned_data[name] for name in ("maintainer", "result"))
    writer.add_register_row(
        f"Block instrument tested by {maintainer}: {TEST_RESULTS[result].lower()}."
    )
    if result == "defective" and not writer.before.on_paper:
        writer.advise(_("The instrument is defective. Suspend block working now."))


@form_for("signal_in_error")
class SignalInErrorForm(EntryForm):
    advice = _(
        "For a bell signal or an indication that was given by mistake (BWM 3.13). This frees "
        "nothing: cancel any line clear that is wrong."
    )
    passes = {"reason"}

    def add_fields(self) -> None:
        self.add("signal", ShortText(_("Which signal, and who gave it")))
        self.add("reason", Reason())


@action("signal_in_error")
def signal_in_error(writer: StepWriter) -> None:
    words = f"Signal given in error: {writer.cleaned_data['signal']}."
    writer.add_register_row(words, reason=writer.input.reason)


@form_for("pass_signal")
class PassSignalForm(EntryForm):
    usually_filled = {"signals", "signal_number"}

    def add_fields(self) -> None:
        self.sending = self.ctx.passage.end == End.X
        listed = (each for each in self.snapshot.register.signals if each["kind"] in STARTERS)
        self.listed = {signal_id(each): each for each in listed} if self.sending else {}
        if self.sending:
            self.advice = _("If the last stop signal has failed too, issue a ticket instead.")
        if self.listed:
            choices = {key: signal_words(each) for key, each in self.listed.items()}
            self.add("signals", PickSeveral(_("Signals to pass at ON"), choices, required=False))
        add = self.add_collapsed if self.listed else self.add
        label = _("Number of the starter") if self.sending else _("Number of the home signal")
        add("signal_number", ShortText(label, 12, required=False))
        add("signal_points", ShortText(_("Its point numbers"), 40, required=False))
        self.add_collapsed(
            "signal_gates", ShortText(_("Its interlocked gates"), 40, required=False)
        )
        label = _("Line that it starts from") if self.sending else _("Line that it is admitted on")
        self.add("running_line", Number(label))
        registers = snapshots.registers_of_station(self.snapshot.register.station_id)
        books = (each.ctx.book for each in ([] if self.sending else snapshots.read_all(registers)))
        self.loads = {line.number: line.load for book in books for line in book.running_lines}
        if self.loads:
            blocked = _("Blocked: {lines}", lines=", ".join(self.loads))
            self.fields["running_line"].help_text = blocked
            knowing = Tick(_("I know that this line is blocked, and admit it under GR 5.09"))
            self.add("on_blocked_line", knowing)
        self.add(
            "points_clamped", Confirmation(_("Any points named are set, clamped and padlocked"))
        )
        self.add_serial_or_print("printed_serial", SignalAuthority.form_name)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        passed = described([self.listed[key] for key in data.get("signals", [])])
        if data.get("signal_number"):
            typed = {part: data.get(f"signal_{part}", "") for part in ("number", "points", "gates")}
            passed.append({**typed, "description": "Starter" if self.sending else "Home"})
        if not 0 < len(passed) <= MOST_SIGNALS:
            words = _("Name the signal that has failed. The form has room for four.")
            self.add_error("signals" if self.listed else "signal_number", words)
        load = self.loads.get(str(data.get("running_line")))
        if load and not data["on_blocked_line"]:
            words = _("That line is entered as blocked by {load}. Choose another.", load=load)
            self.add_error("running_line", words)
        data["signals_passed"] = passed
        return data

    @classmethod
    def offered_as(cls, step: Step, ctx: RuleContext) -> str:
        if ctx.passage.end == End.X:
            return _("Only a starter failed: issue T/369(3b)")
        return _("Home signal failed: issue T/369(3b)")

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return False


@action("pass_signal")
def pass_signal(writer: StepWriter) -> None:
    passage, typed = writer.passage, writer.cleaned_data
    paper = issue_paper(
        writer,
        SignalAuthority,
        **writer.serial_columns(),
        id=UUID(writer.input.id),
        train=passage.train,
        station=writer.before.layout.here,
        direction=passage.direction,
        signals=typed["signals_passed"],
        reception=passage.end == End.Y,
        running_line=typed["running_line"],
    )
    names = ", ".join(f"{each['description'].lower()} {each['number']}" for each in paper.signals)
    writer.remark(f"{paper.form_name} No. {paper.number}, to pass {names} at ON.")
