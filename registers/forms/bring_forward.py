"""The last three trains, and any train in the section, from the paper register."""

from datetime import datetime, timedelta
from typing import Any

from registers.common.fields import Number, Pick, ShortText, TimeOfDay, TrainNumber
from registers.forms.base import EntryForm, form_for
from registers.rules import terms, times
from registers.rules.context import clock_time, same_train
from registers.rules.state import PastTrain

ROWS = {"t1": "Third last", "t2": "Second last", "t3": "Last", "now": "In the section now"}
COLUMNS = ("train", "pn", "direction", "left", "arrived", "description")
# A longer run is taken for a slip in its times.
LONGEST_RUN = timedelta(hours=20)


def _within(moment: datetime, train: PastTrain) -> bool:
    """Whether the train was running at this time of day."""
    left, arrived = train.left_at, train.arrived_at
    return bool(left and arrived and (moment - left) % times.DAY < arrived - left)


@form_for("bring_forward")
class BringForwardForm(EntryForm):
    advice = "Copy them from your paper register. Leave a row empty if there is no such train."
    may_be_earlier = False
    grid_headings = ("Train", "PN", "Direction", "Left", "Arrived, or description")

    def add_fields(self) -> None:
        ctx = self.ctx
        known: list[PastTrain | None] = [None, None, None, *ctx.line.recent]
        for row, past in zip(ROWS, [*known[-3:], None], strict=True):
            self._add_row(row, past)

    def _add_row(self, row: str, past: PastTrain | None) -> None:
        name, line = ROWS[row], self.ctx.line_name
        directions = {line: terms.DIRECTIONS[line]} if line in terms.DIRECTIONS else None
        choices = directions or {"": "Choose", **terms.DIRECTIONS}
        fields = {
            "train": TrainNumber(f"{name}: train", required=False),
            "pn": Number(f"{name}: PN", required=False),
            "direction": Pick(f"{name}: direction", choices, required=False),
            "left": TimeOfDay(f"{name}: left"),
        }
        if row == "now":
            fields["description"] = ShortText(f"{name}: description", required=False)
        else:
            fields["arrived"] = TimeOfDay(f"{name}: arrived")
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
                        self.add_error(f"{row}_{column}", "Fill this in, or empty the whole row.")
        if not self.errors:
            self._check_times()
        return data

    def _trains(self) -> dict[str, PastTrain]:
        """Newest first, since each train's day follows from the train after it."""
        limit, trains = times.booked(self.ctx.now), {}
        for row in reversed(ROWS):
            if train := self._train(row, limit):
                trains[row] = train
                limit = min(limit, train.left_at or train.arrived_at or limit)
        return trains

    def _check_times(self) -> None:
        """A time of day that is out of order would otherwise pass as the day before."""
        limit, after = times.booked(self.ctx.now), None
        for row, train in self._trains().items():
            left, arrived = train.left_at, train.arrived_at
            if left and row == "now" and limit - left > LONGEST_RUN:
                self.add_error("now_left", f"That is in the future: it is now {clock_time(limit)}.")
            elif left and arrived and not timedelta() <= arrived - left <= LONGEST_RUN:
                self.add_error(f"{row}_arrived", f"That is before it left, at {clock_time(left)}.")
            elif after and after.left_at and _within(after.left_at, train):
                overlap = f"Train {after.train} left at {clock_time(after.left_at)}, before this."
                self.add_error(f"{row}_arrived", f"{overlap} Check the times and the order.")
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
