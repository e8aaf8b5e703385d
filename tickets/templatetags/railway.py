"""Filters that write times and numbers as the books do. An empty value stays empty."""

from datetime import date, datetime
from typing import Any

from django import template
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString

from tickets import times, words

register = template.Library()
register.filter("hhmm", times.hhmm)
register.filter("ddmmyyyy", times.ddmmyyyy)


@register.filter
def in_words(number: int | str | None) -> str:
    return words.in_words(int(number)) if number else ""


@register.filter
def on_day(moment: datetime | None, day: date) -> str:
    """A time under a heading of `day`, with its own date if that is another."""
    if not moment:
        return ""
    own = times.ddmmyyyy(moment)
    return times.hhmm(moment) + ("" if own == times.ddmmyyyy(day) else f" on {own}")


@register.filter
def time_cell(cell: Any, day: date) -> SafeString:
    """A cell of time with what was struck through. A template would take as long as the layout."""
    if not cell:
        return SafeString()
    parts = [format_html("<s>{}</s>", times.hhmm(each.old)) for each in cell.strikes if each.old]
    parts.append(escape(times.hhmm(cell.value)))
    if cell.value and times.ddmmyyyy(cell.value) != times.ddmmyyyy(day):
        parts.append(format_html("<small>{}</small>", times.ddmmyyyy(cell.value)[:5]))
    if cell.strikes:
        parts.append(format_html("<small>{}</small>", cell.strikes[-1].initials))
    return SafeString(" ".join(parts))
