"""The form that chooses which days of a book to show."""

from datetime import date, timedelta
from typing import Any

from django import forms

from registers.common import clock
from registers.common.dates import DayField
from tickets.times import ddmmyyyy

RECENT_DAYS = 30


class DaysForm(forms.Form):
    """A day, or a range of them. Today, unless another is asked for."""

    day = DayField("Day")
    to = DayField("To")

    def __init__(self, data: Any) -> None:
        super().__init__({"day": data.get("day") or clock.today(), "to": data.get("to")})

    @classmethod
    def of_recent_days(cls, data: Any) -> "DaysForm":
        """For a list that opens on the last month."""
        today = clock.today()
        since = data.get("day") or today - timedelta(days=RECENT_DAYS)
        form = cls({"day": since, "to": data.get("to") or today})
        form.fields["day"].label = "From"
        return form

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("day") and data.get("to") and data["to"] < data["day"]:
            self.add_error("to", "The last day is before the first.")
        return data

    def days(self) -> tuple[date, date]:
        first = (self.cleaned_data["day"] if self.is_valid() else None) or clock.today()
        return first, (self.cleaned_data["to"] if self.is_valid() else None) or first

    def in_words(self) -> str:
        first, last = (ddmmyyyy(day) for day in self.days())
        return f"on {first}" if first == last else f"from {first} to {last}"
