"""Bringing the last trains forward from paper, and recovering a register after a restore."""

import uuid
from datetime import datetime, timedelta
from typing import Any

from msgspec.structs import replace

from registers.actions.base_form import EntryForm, form_for
from registers.actions.procedures.declared import DeclaringForm, write_declarations
from registers.actions.procedures.declared_working import DeclaringWorkingForm, write_working
from registers.actions.procedures.line_clear import listed
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import (
    Confirmation,
    Count,
    Number,
    Pick,
    ShortText,
    Tick,
    TimeOfDay,
    TrainNumber,
)
from registers.models import Passage, SerialGap
from registers.paper.printed_forms import kept_by_sender_of, other_authorities
from registers.rules import holds, terms, times
from registers.rules.context import RuleContext, clock_time, same_train
from registers.rules.state import Outcome, PastTrain
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from registers.state import numbers, printed_books

ROWS = {
    "t1": _("Third last"),
    "t2": _("Second last"),
    "t3": _("Last"),
    "now": _("In the section now"),
}
COLUMNS = ("train", "pn", "direction", "left", "arrived", "description")
# A longer run is taken for a slip in its times.
LONGEST_RUN = timedelta(hours=20)
# More than a station can use between two backups, so it is a slip of the finger.
LARGEST_GAP = 20_000


def _within(moment: datetime, train: PastTrain) -> bool:
    """Whether the train was running at this time of day."""
    left, arrived = train.left_at, train.arrived_at
    return bool(left and arrived and (moment - left) % times.DAY < arrived - left)


@form_for("bring_forward")
class BringForwardForm(EntryForm):
    advice = _("Copy them from your paper register. Leave a row empty if there is no such train.")
    may_be_earlier = False
    grid_headings = (_("Train"), _("PN"), _("Direction"), _("Left"), _("Arrived, or description"))
    usually_filled = {"t1_train"}

    def add_fields(self) -> None:
        ctx = self.ctx
        known: list[PastTrain | None] = [None, None, None, *ctx.line.recent]
        for row, past in zip(ROWS, [*known[-3:], None], strict=True):
            self._add_row(row, past)

    def _add_row(self, row: str, past: PastTrain | None) -> None:
        name, line = ROWS[row], self.ctx.line_name
        directions = {line: terms.DIRECTIONS[line]} if line in terms.DIRECTIONS else None
        choices = directions or {"": _("Choose"), **terms.DIRECTIONS}
        fields = {
            "train": TrainNumber(_("{name}: train", name=name), required=False),
            "pn": Number(_("{name}: PN", name=name), required=False),
            "direction": Pick(_("{name}: direction", name=name), choices, required=False),
            "left": TimeOfDay(_("{name}: left", name=name)),
        }
        if row == "now":
            fields["description"] = ShortText(_("{name}: description", name=name), required=False)
        else:
            fields["arrived"] = TimeOfDay(_("{name}: arrived", name=name))
        fields["direction"].initial = past.direction if past else next(iter(choices))
        if past:
            fields["train"].initial, fields["pn"].initial = past.train, past.pn
            for column, moment in (("left", past.left_at), ("arrived", past.arrived_at)):
                fields[column].initial = clock_time(moment) if moment else None
        for column, field in fields.items():
            self.add(f"{row}_{column}", field)

    def in_grid(self, name: str) -> bool:
        return name.partition("_")[0] in ROWS

    def grid(self) -> list[tuple[str, list[Any]]]:
        return [
            (name, [self[f"{row}_{c}"] for c in COLUMNS if f"{row}_{c}" in self.fields])
            for row, name in ROWS.items()
        ]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        for row in ROWS:
            if any(data.get(f"{row}_{column}") for column in ("train", "pn", "left", "arrived")):
                for column in ("train", "pn", "direction"):
                    if f"{row}_{column}" in data and not data[f"{row}_{column}"]:
                        self.add_error(
                            f"{row}_{column}", _("Fill this in, or empty the whole row.")
                        )
        if not self.errors:
            self._check_times()
        return data

    def _trains(self) -> dict[str, PastTrain]:
        """The trains typed, newest first, since each one's day follows from the next."""
        limit, trains = times.booked(self.ctx.now), {}
        for row in reversed(ROWS):
            if train := self._train(row, limit):
                trains[row] = train
                limit = min(limit, train.left_at or train.arrived_at or limit)
        return trains

    def _check_times(self) -> None:
        """Adds an error for each impossible time.

        A time of day that is out of order would otherwise pass as the day before.
        """
        limit, after = times.booked(self.ctx.now), None
        for row, train in self._trains().items():
            left, arrived = train.left_at, train.arrived_at
            if left and row == "now" and limit - left > LONGEST_RUN:
                self.add_error(
                    "now_left",
                    _("That is in the future: it is now {time}.", time=clock_time(limit)),
                )
            elif left and arrived and not timedelta() <= arrived - left <= LONGEST_RUN:
                self.add_error(
                    f"{row}_arrived", _("That is before it left, at {time}.", time=clock_time(left))
                )
            elif after and after.left_at and _within(after.left_at, train):
                overlap = _(
                    "Train {train} left at {time}, before this. Check the times and the order.",
                    train=after.train,
                    time=clock_time(after.left_at),
                )
                self.add_error(f"{row}_arrived", overlap)
            after = train

    def _train(self, row: str, limit: datetime) -> PastTrain | None:
        data = self.cleaned_data
        train, pn = data[f"{row}_train"], data[f"{row}_pn"]
        if not train:
            return None
        known = [
            moment
            for past in self.ctx.line.recent
            if same_train(past.train, train) and past.pn == pn
            for moment in (past.left_at, past.arrived_at)
            if moment and times.binds(moment, self.ctx.now)
        ]

        def settle(column: str, before: datetime) -> datetime | None:
            typed = data.get(f"{row}_{column}")
            if typed is None:
                return None
            # A time that the register already knew keeps its day.
            same = (moment for moment in known if clock_time(moment) == f"{typed:%H %M}")
            return next(same, times.latest(typed, before))

        arrived = settle("arrived", limit)
        return PastTrain(
            train, pn, data[f"{row}_direction"], settle("left", arrived or limit), arrived
        )

    def step_input(self) -> dict[str, Any]:
        trains = self._trains()
        *past, in_section = (trains.get(row) for row in ROWS)
        return {
            **super().step_input(),
            "trains": tuple(filter(None, past)),
            "in_section": in_section,
            "description": self.cleaned_data["now_description"],
        }

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return ctx.on_paper


@action("bring_forward")
def bring_forward(writer: StepWriter) -> None:
    words = (
        "Last trains brought forward:"
        if writer.input.trains
        else "No earlier train brought forward."
    )
    writer.add_register_row(words, trains=listed(writer.input.trains))
    if train := writer.input.in_section:
        writer.open_passage()
        writer.train_row(
            "Brought forward, in the section.",
            red=True,
            private_number=train.pn,
            entered_at=train.left_at,
        )


def serial_fields(sends: str) -> dict[str, Any]:
    """Each printed form of which this end has a book, by its field on the recovery form."""
    return {model.recovery_field: model for model in kept_by_sender_of(sends)}


@form_for("recover")
class RecoverForm(DeclaringForm, DeclaringWorkingForm, BringForwardForm):
    advice = _(
        "This register was restored from a backup, or found damaged. From the printed papers and "
        "the other end, enter the last trains and the last number used in each book. Afterwards "
        "suspend or resume block working, if the desk shows it wrongly. First impose any caution "
        "that is in force and is not listed here."
    )
    passes = {"obstructed"}

    def add_fields(self) -> None:
        super().add_fields()
        snapshot, at = self.snapshot, times.booked(self.ctx.now)
        if self.ctx.line.passage:
            self.facts.append((_("Will be closed"), holds.OwnPassage(self.ctx, ours=True).why))
            ask = _(
                "Ask {there} where that train is. Unless it has arrived or is detained, enter it "
                "under “In the section now”, or the line will show as free.",
                there=self.there,
            )
            self.facts.append((_("Take care"), ask))
        # The highest number in each field that this register knows to have been used.
        self.known: dict[str, int] = {}
        for name, model in serial_fields(self.ctx.layout.sends).items():
            self._add_last_serial(name, model)
            if self.in_books and model not in other_authorities():
                label = _("Last {form} used in the printed book", form=model.form_name)
                serial = ShortText(label, printed_books.LONGEST_SERIAL, required=False)
                self.add(f"{name}_in_book", serial)
        today = numbers.next_message_number(snapshot, at) - 1
        self._add_count("last_message_number", _("Last T/A message number today"), today)
        month = numbers.messages_this_month(snapshot, at)
        self._add_count("last_message", _("Last numbered message this month"), month)
        self.add("obstructed", Tick(_("The line is obstructed")))
        self.add_declarations()
        self.add_working()
        nothing_out = _(
            "{there} agrees: no ticket, line clear, block, unit or caution stands but those here",
            there=self.there,
        )
        self.add("nothing_out", Confirmation(nothing_out))

    def _add_last_serial(self, name: str, model: Any) -> None:
        """Asks for the last of PLCR's own serials."""
        label = _("Last {form_name} serial used", form_name=model.form_name)
        if self.in_books:
            label = _("Last {form} that PLCR printed, not from a book", form=model.form_name)
        self._add_count(name, label, numbers.last_serial(self.snapshot, model))
        never_prints = self.snapshot.register.here.printed_books
        if never_prints or model in other_authorities():
            self.fields[name].required = False
            self.fields[name].help_text = _("Empty if it is still {known}", known=self.known[name])
        if never_prints:
            self.collapsed.append(name)

    def _add_count(self, name: str, label: str, known: int) -> None:
        """Adds a count that starts empty, since Enter would accept a backup's stale number."""
        self.known[name] = known
        hint = _("From the papers. 0 if none")
        self.add(
            name,
            Count(
                label,
                help_text=_("From the papers. 0 if none. At least {known}", known=known)
                if known
                else hint,
            ),
        )

    def clean(self) -> dict[str, Any]:
        for name, known in self.known.items():
            if self.cleaned_data.get(name) is None and name not in self.errors:
                self.cleaned_data[name] = known
            declared = self.cleaned_data.get(name, known)
            if declared < known:
                self.add_error(
                    name, _("The register itself has used {known}. None is reused.", known=known)
                )
            elif declared > known + LARGEST_GAP:
                self.add_error(
                    name,
                    _(
                        "That is over {largest_gap} more than {known}. Check it.",
                        largest_gap=LARGEST_GAP,
                        known=known,
                    ),
                )
        self.check_declarations()
        return super().clean()

    def step_input(self) -> dict[str, Any]:
        declared = replace(self.declared(), working=self.declared_working())
        return {**super().step_input(), "details": declared}

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return False


def _declare_serials(writer: StepWriter) -> list[str]:
    snapshot, skipped = writer.snapshot, []
    for field, model in serial_fields(writer.before.layout.sends).items():
        name = numbers.series(numbers.book_of(snapshot.line), model.form_name)
        first, last = numbers.last_serial(snapshot, model) + 1, writer.cleaned_data[field]
        if last >= first:
            # A subject of its own, which outlives the disposal of this entry.
            gap = {"series": name, "first": first, "last": last, "cause": "declared"}
            writer.add(SerialGap, subject=uuid.uuid4(), **gap)
            skipped.append(f"{model.form_name} serials {first} to {last}")
        if last:
            snapshot.state.serials[name] = last
    return skipped


def _declare_books(writer: StepWriter) -> None:
    """The backup's last serials may be old. A book that is not declared starts afresh."""
    printed_books.forget(writer.snapshot)
    for field, model in serial_fields(writer.before.layout.sends).items():
        if last := writer.cleaned_data.get(f"{field}_in_book"):
            printed_books.take(writer.snapshot, model.form_name, last)


@action("recover")
def recover(writer: StepWriter) -> None:
    stale = Passage.objects.filter(
        register=writer.snapshot.register, line=writer.line, closed_at=None
    )
    closed = list(stale.values_list("id", flat=True))
    for passage in closed:
        writer.journal_writer.set_columns(
            Passage, passage, passage, closed_at=writer.at, outcome=Outcome.STALE
        )
        writer.remark("Closed at recovery. How it ended is not in this register.", subject=passage)
    skipped = _declare_serials(writer)
    _declare_books(writer)
    numbers.declare_messages(
        writer.snapshot,
        writer.at,
        today=writer.cleaned_data["last_message_number"],
        month=writer.cleaned_data["last_message"],
    )
    writer.station_changed = True

    words = [f"The {writer.before.line_words} is recovered."]
    if skipped:
        words.append(f"Used but not in this register: {', '.join(skipped)}.")
    if closed:
        words.append("A stale passage was closed.")
    if stale_block := write_declarations(writer):
        words.append("A stale block was closed.")
    if stale_working := write_working(writer):
        words.append("Stale entries of single line working or an interruption were closed.")
    if skipped or closed or stale_block or stale_working:
        writer.finding("declared-gap", " ".join(words))
    if writer.input.obstructed:
        words.append("The line is obstructed.")
    writer.add_register_row(" ".join(words))
    bring_forward(writer)
