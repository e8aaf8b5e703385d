"""Steps 1 to 5: forms T/A and T/B, the private number, and the train's row in the register."""

import secrets
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django import forms

from registers.actions.base_form import EntryForm, form_for
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import (
    Confirmation,
    Gate,
    Number,
    Pick,
    ShortText,
    TimeOfDay,
    TrainNumber,
    end_time,
)
from registers.models import Train, TrainSignalRow
from registers.models.forms import FORM_MODEL_BY_END
from registers.rules import code_checks, terms, times, trains, wording
from registers.rules.context import RuleContext, clock_time, train_key
from registers.rules.state import End, Link, PastTrain
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined
from registers.rules.wording import last_train, past_train
from registers.state import numbers
from registers.state.snapshots import LineSnapshot

# Short enough to say, and too many to guess.
DRAWN_FROM = range(100, 1000)
GOES_BACK = _("If it will go back to them: by what time")


class GivingForm(EntryForm):
    """A form on which this end may give a private number."""

    draws = False
    passes = {"pn"}
    mended_in = {"pn-repeated": "pn"}

    def add_private_number(self, label: str = _("Private number to give")) -> None:
        self.draws = self.snapshot.register.here.draws_private_numbers
        if self.draws:
            self.facts.append((_("Private number"), _("Drawn when you enter this")))
        else:
            self.add("pn", Number(label))

    def step_input(self) -> dict[str, Any]:
        given = super().step_input()
        if self.draws:
            # Nor one that the other end last heard, or that is about to be cross-checked.
            recent = {past.pn for line in self.ctx.lines for past in line.recent}
            heard = (
                self.ctx.linked_other_end.last_pn_received if self.ctx.linked_other_end else None
            )
            avoided = {self.ctx.book.last_pn_given, heard, *recent}
            given["pn"] = secrets.choice([pn for pn in DRAWN_FROM if pn not in avoided])
        return given


class ExchangeForm(GivingForm):
    """A form for an entry that both ends make, with private numbers exchanged."""

    passes = {"pn_received"}

    def add_exchange(self) -> None:
        """Neither is required, since the other end may not answer at once."""
        self.add_private_number()
        if not self.draws:
            self.fields["pn"].required = False
        self.add("pn_received", Number(_("Private number received"), required=False))


def exchanged(writer: StepWriter, say: str = "") -> str:
    """The private numbers of an `ExchangeForm`, for the end of the register's row.

    The desk gives `say` as the words for the other end, with this end's number.
    """
    entry = writer.input
    if words := joined([say, wording.private_number(entry.pn)]):
        writer.result_data["say"] = words
    given = f" Given PN {entry.pn}." if entry.pn else ""
    return given + (f" Received PN {entry.pn_received}." if entry.pn_received else "")


class TrainForm(GivingForm):
    """A form on which the train is first named."""

    passes = {"train", "description", "supervisor", "kind", "returns_by"}
    mended_in = {"train-mismatch": "train", "vhf-supervisor": "supervisor"}

    def add_train_to_send(self) -> None:
        """Adds the train's fields. One that has come from the other side is filled in."""
        self.add("train", TrainNumber(initial=self.preset.get("train")))
        self.add_description()
        self.add_return(_("If it will come back here: by what time"))

    def add_return(self, label: str) -> None:
        self.add_collapsed("returns_by", TimeOfDay(label))

    def clean_returns_by(self) -> datetime | None:
        typed = self.cleaned_data["returns_by"]
        return typed and end_time(typed, self.ctx.now)

    def add_kind(self) -> None:
        kinds = {name: kind.title for name, kind in trains.KINDS.items()}
        usual = _("As listed, or as last time")
        self.add_collapsed("kind", Pick(_("Kind of train"), {"": usual, **kinds}, required=False))

    def add_description(self) -> None:
        field = ShortText(
            _("Description"),
            required=False,
            help_text=_("Such as Express, Passenger or Goods. Leave it empty for a known train."),
        )
        field.widget.attrs["list"] = "descriptions"
        self.add("description", field)
        self.add_kind()

    def add_paper_checks(self) -> None:
        self.facts.append((_("Last train"), last_train(self.ctx)))
        self.add("last_train_checked", Confirmation(_("The last train's times agree at both ends")))
        self.add_not_electric()
        if self.ctx.means == "vhf":
            hint = _("Needed from three hours on VHF")
            self.add(
                "supervisor", ShortText(_("Supervisor present"), required=False, help_text=hint)
            )

    def known_train(self, train: str) -> tuple[str, str]:
        """Its description and kind, from the train list or else from its last time here."""
        key = train_key(train)
        name, kind = Train.objects.filter(number=key).values_list("name", "kind").first() or (
            "",
            "",
        )
        if name and kind:
            return name, kind
        seen = TrainSignalRow.objects.filter(
            train_key=key, register__station_id=self.snapshot.register.station_id
        )
        last = seen.order_by("-at").values_list("description", "train_kind").first() or ("", "")
        return name or last[0], kind or last[1]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not data.get("train") or not {"description", "kind"} <= data.keys():
            return data
        description, kind = self.known_train(data["train"])
        # Under another description it may be another train, as a light engine's number often is.
        same = data["description"].casefold() in ("", description.casefold())
        data["description"] = data["description"] or description
        data["kind"] = data["kind"] or (same and kind) or trains.suggested_by(data["description"])
        if not data["description"]:
            self.add_error(
                "description", _("This train is new here. Type its description, such as Express.")
            )
        return data


class GatesForm(EntryForm):
    def add_gates(self) -> None:
        for index, gate in enumerate(self.snapshot.register.gates):
            self.add(f"gate_{index}", Gate(gate))

    def step_input(self) -> dict[str, Any]:
        gates = {
            field.gate: self.cleaned_data[name]
            for name, field in self.fields.items()
            if isinstance(field, Gate)
        }
        self.cleaned_data["gates"] = list(gates.values())
        unanswered = tuple(gate for gate, answer in gates.items() if not answer)
        return {**super().step_input(), "open_gates": unanswered}


def listed(past: Iterable[PastTrain]) -> list[dict[str, Any]]:
    return [
        {"train": t.train, "pn": t.pn, "direction": t.direction, "times": wording.running_times(t)}
        for t in past
    ]


def form_heading(writer: StepWriter) -> dict[str, Any]:
    return {
        **writer.book_heading(),
        "id": writer.subject,
        "means": writer.after.means,
        "station": writer.before.layout.here,
        "other_master": writer.cleaned_data["other_master"],
        "other_station": writer.before.layout.there,
    }


@form_for("open_inquiry")
class OpeningForm(EntryForm):
    remember = ("other_master", "controller")
    passes = {"means"}
    mended_in = {"vhf-not-permitted": "means"}

    def add_fields(self) -> None:
        ctx = self.ctx
        by_control = ctx.means == "control_phone"
        self.facts += [(_("Last trains"), past_train(past)) for past in ctx.line.recent]
        self.facts += [] if ctx.line.recent else [(_("Last trains"), _("None in this register"))]
        name = ShortText(
            _("Name of the SM at {there}", there=self.there), initial=self.snapshot.other_master
        )
        if self.in_books:
            self.add_serial("printed_serial", FORM_MODEL_BY_END[self.step.end].form_name)
        self.add("other_master", name)
        if by_control:
            self.add("controller", ShortText(_("Name of the section controller")))
        if self.step.end == End.X:
            self.add_controller(_("The controller permits this train"))
        self.add(
            "identity_checked", Confirmation(_("We identified each other by station and name"))
        )
        checked = _("We cross-checked the last three trains' private numbers")
        if by_control:
            checked = _("We cross-checked the last three trains' times through the controller")
        self.add("last_three_checked", Confirmation(checked))
        means = Pick(_("Means of communication"), terms.MEANS, initial=ctx.means)
        if ctx.on_paper and not ctx.line.suspended:
            means.choices = [(each, terms.MEANS[each]) for each in ctx.layout.means]
        else:
            # It is fixed by the numbered message, and changed by another.
            means.widget = forms.HiddenInput()
        self.add("means", means)


@form_for("open_reply")
class ReplyOpeningForm(OpeningForm):
    access_key = "r"


@action("open_inquiry", "open_reply")
def open_form(writer: StepWriter) -> None:
    ctx, model = writer.after, FORM_MODEL_BY_END[writer.passage.end]
    writer.open_passage()
    serial = writer.serial_columns() or {"serial": numbers.take_serial(writer.snapshot, model)}
    form = writer.add(
        model,
        **form_heading(writer),
        **serial,
        opened_at=writer.at,
        direction=writer.passage.direction,
    )
    writer.result_data["serial"] = form.serial
    words = [f"{model.form_name} No. {form.number} opened with SM {form.other_master}."]
    words += filter(None, [writer.controller_in_words()])
    if ctx.link == Link.VOICE:
        words.append("Voice only.")
    words.append("Last trains cross-checked:" if ctx.line.recent else "No earlier train recorded.")
    writer.add_register_row(" ".join(words), kind="cross_check", trains=listed(ctx.line.recent))


def last_train_columns(ctx: RuleContext) -> dict[str, Any]:
    """Item 3 of a T/A or T/B."""
    if not ctx.line.recent:
        return {}
    last = ctx.line.recent[-1]
    left, reached = wording.ends(ctx, last.direction)
    return {
        "last_train": last.train,
        "last_direction": last.direction,
        "last_left": left,
        "last_left_at": last.left_at,
        "last_arrived": reached,
        "last_arrived_at": last.arrived_at,
    }


def _name_train(writer: StepWriter, **columns: Any) -> None:
    passage = writer.passage
    writer.fill_form(
        **last_train_columns(writer.before),
        train=passage.train,
        description=passage.description,
        message_number=passage.message_number,
        asked_at=passage.asked_at,
        **columns,
    )


def _remarks(writer: StepWriter) -> str:
    words = [f"Message No. {writer.passage.message_number}, by {terms.MEANS[writer.before.means]}."]
    if writer.before.means == "control_phone" and (
        name := writer.snapshot.state.remembered.get("controller")
    ):
        words.append(f"Controller {name}.")
    if writer.input.supervisor:
        words.append(f"Supervisor present: {writer.input.supervisor}.")
    return " ".join(words)


@form_for("ask")
class AskForm(TrainForm):
    def add_fields(self) -> None:
        self.add_train_to_send()
        self.add_paper_checks()

    def next_numbers(self, at: datetime) -> dict[str, Any]:
        number = numbers.next_message_number(self.snapshot, at)
        return {**super().next_numbers(at), "message_number": number}


@action("ask")
def ask_line_clear(writer: StepWriter) -> None:
    writer.result_data["message_no"] = numbers.take_message_number(writer.snapshot, writer.at)
    _name_train(writer)
    writer.train_row(_remarks(writer), asked_at=writer.at)


@form_for("grant")
class GrantForm(TrainForm, GatesForm):
    passes = {"message_number"}

    def add_fields(self) -> None:
        if self.ctx.linked_other_end:
            self.add("train", TrainNumber(_("Train number, as you heard it")))
            self.add_collapsed(
                "description",
                ShortText(_("Description, if not as they entered it"), required=False),
            )
            self.add_kind()
        else:
            # In the order in which they are said.
            self.add("message_number", Number(_("Their message number")))
            self.add("train", TrainNumber(_("Train number, as you heard it")))
            self.add_code(code_checks.in_exchange)
        self.add_paper_checks()
        self.add("line_is_clear", Confirmation(_("The line is clear")))
        if self.ctx.wrong_way:
            clamped = _("The points for its reception are set, clamped and padlocked")
            self.add("points_clamped", Confirmation(clamped))
        self.add_gates()
        self.add_private_number()
        if self.ctx.linked_other_end is None:
            # Last, since both are usually left empty.
            self.add_description()
            self.add_return(GOES_BACK)
            # The code covers the day asked, which only the time can settle around midnight.
            doubtful = code_checks.in_exchange(self.ctx) and self.ctx.now.hour in (23, 0)
            hint = "" if doubtful else _("Empty means now")
            self.add("time_asked", TimeOfDay(_("Time asked"), required=doubtful, help_text=hint))

    def known_train(self, train: str) -> tuple[str, str]:
        if self.ctx.linked_other_end is None:
            return super().known_train(train)
        # Not shown beforehand, since a description can give the number away. If the other end
        # has not asked, or asked for another train, the rules refuse the entry.
        theirs = self.ctx.matching_passage
        return (theirs.description or "not asked", theirs.kind) if theirs else ("not asked", "")

    def step_input(self) -> dict[str, Any]:
        given = super().step_input()
        if theirs := self.ctx.matching_passage:
            copied = ("message_number", "asked_at", "returns_by")
            return {**given, **{name: getattr(theirs, name) for name in copied}}
        heard = self.cleaned_data.get("time_asked")
        return {**given, "asked_at": times.nearest(heard, self.ctx.now) if heard else None}


@action("grant")
def grant_line_clear(writer: StepWriter) -> None:
    given = {"private_number": writer.input.pn, "line_clear_at": writer.at}
    _name_train(writer, gates=writer.cleaned_data["gates"], **given)
    writer.train_row(_remarks(writer), asked_at=writer.passage.asked_at, **given)


@form_for("replace_pn")
class ReplacePnForm(GivingForm):
    advice = _("Cancel the old number on your sheet, and give the next one (BWM 3.18c).")

    def add_fields(self) -> None:
        self.add_private_number(_("New private number"))


@action("replace_pn")
def replace_private_number(writer: StepWriter) -> None:
    writer.add_correction(
        "private_number", writer.before.passage.pn, writer.input.pn, "PN cancelled and replaced"
    )


@form_for("receive")
class ReceiveForm(EntryForm):
    passes = {"pn"}
    mended_in = {"pn-mismatch": "pn", "pn-repeated": "pn"}

    def add_fields(self) -> None:
        self.add("pn", Number(_("Private number, as you heard it")))
        self.add_code(code_checks.in_exchange)


@action("receive")
def receive_line_clear(writer: StepWriter) -> None:
    writer.fill_form(private_number=writer.input.pn, line_clear_at=writer.at)
    writer.fill_train_row(private_number=writer.input.pn, line_clear_at=writer.at)


@form_for("gate_silent")
class GateSilentForm(EntryForm):
    advice = _("The train waits. You can then refuse or cancel, or go on if the gate answers.")
    passes = {"gate"}

    def add_fields(self) -> None:
        gates = {gate: gate for gate in self.snapshot.register.gates}
        first = next(iter(gates), None)
        self.add(
            "gate", Pick(_("Gate"), gates, initial=first) if gates else ShortText(_("Gate"), 10)
        )

    @classmethod
    def is_offered(cls, step: Step, snapshot: LineSnapshot) -> bool:
        return bool(snapshot.register.gates) and super().is_offered(step, snapshot)


@action("gate_silent")
def gate_silent(writer: StepWriter) -> None:
    writer.remark(
        f"Gate {writer.input.gate} did not answer at {clock_time(writer.at)}. The train waits."
    )
