"""The form that chooses a chart's run, day and hours."""

from datetime import date, time
from typing import Any

from django import forms
from django.http import QueryDict

from registers.chart.runs import MOST_SECTIONS, Network, Run
from registers.common import clock
from registers.common.dates import DayField
from registers.history.period import Period

# By the hour at which each begins.
SHIFTS = {"0": "00 to 08", "8": "08 to 16", "16": "16 to 24"}
SHIFT_HOURS = 8
_UNKNOWN = {"invalid_choice": "No section in your charge has that station."}


class ChartForm(forms.Form):
    """Today on the longest run, unless another is asked for. The network has a section."""

    first = forms.ChoiceField(label="From", error_messages=_UNKNOWN)
    last = forms.ChoiceField(label="To", error_messages=_UNKNOWN)
    via = forms.ChoiceField(label="By way of", required=False, error_messages=_UNKNOWN)
    day = DayField("Day")
    shift = forms.ChoiceField(label="Hours", required=False, choices={"": "Whole day", **SHIFTS})

    def __init__(self, data: QueryDict, network: Network) -> None:
        given: dict[str, Any] = data.dict()
        if not (given.get("first") or given.get("last")):
            given |= network.runs[0].query
        super().__init__(given | {"day": given.get("day", "").strip() or clock.today()})
        self.network, self.stations = network, network.by_code
        choices = [(code, str(station)) for code, station in self.stations.items()]
        for name in ("first", "last", "via"):
            field = self.fields[name]
            assert isinstance(field, forms.ChoiceField)
            field.choices = choices if field.required else [("", "The shortest way"), *choices]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        first, last = self.stations[data["first"]], self.stations[data["last"]]
        via = self.stations.get(data["via"])
        data["run"] = run = self.network.way(first, last, via)
        if run is None and first == last:
            self.add_error("last", "Choose two different stations.")
        elif run is None:
            by = f" by way of {via.name}" if via else ""
            self.add_error(
                "via" if via else "last",
                f"No run of sections in your charge leads from {first.name} to {last.name}{by}.",
            )
        elif len(run.sections) > MOST_SECTIONS:
            self.add_error(
                "last",
                f"That run has {len(run.sections)} sections, and a chart holds {MOST_SECTIONS}.",
            )
        return data

    @property
    def run(self) -> Run:
        run: Run = self.cleaned_data["run"]
        return run

    @property
    def period(self) -> Period:
        day: date = self.cleaned_data["day"]
        if not (shift := self.cleaned_data["shift"]):
            return Period.of_days(day, day)
        return Period.of_days(day, day, time(int(shift)), time(int(shift) + SHIFT_HOURS - 1, 59))
