"""Dates as people here type them: day first."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms

from registers.common.printable import printable
from registers.rules.context import western_digits
from registers.rules.terms import IST
from registers.rules.text import gettext_noop as _
from tickets.times import ddmmyyyy

_DAY_FIRST = re.compile(r"([0-9]{1,2})[-/. ]([0-9]{1,2})[-/. ]([0-9]{4}|[0-9]{2})")
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})")


def parse_date(typed: str) -> date:
    text = western_digits(typed).strip()
    if match := _DAY_FIRST.fullmatch(text):
        day, month, year = map(int, match.groups())
        year += 2000 if len(match[3]) == 2 else 0
    elif match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.groups())
    else:
        shown = printable(typed[:40])
        raise ValueError(
            _("“{shown}” is not a date. Type the day first, such as 10/03/2026.", shown=shown)
        )
    if not 1900 <= year <= 2999:
        raise ValueError(_("“{text}” has a year that cannot be right.", text=text))
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(
            _("There is no day {day} of month {month} in {year}.", day=day, month=month, year=year)
        ) from None


def span(first: date, last: date) -> tuple[datetime, datetime]:
    """From the start of the first day to the last moment of the last."""
    end = datetime.combine(last + timedelta(days=1), time(), IST) - timedelta(microseconds=1)
    return datetime.combine(first, time(), IST), end


class DayField(forms.Field):
    def __init__(self, label: str, **options: Any) -> None:
        widget = forms.TextInput({"class": "date", "autocomplete": "off"})
        super().__init__(label=label, widget=widget, **{"required": False, **options})

    def prepare_value(self, value: Any) -> Any:
        return ddmmyyyy(value) if isinstance(value, date) else value

    def to_python(self, value: Any) -> date | None:
        if isinstance(value, date):
            return value
        try:
            return parse_date(value) if value and value.strip() else None
        except ValueError as error:
            raise forms.ValidationError(error.args[0]) from error
