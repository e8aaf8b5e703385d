"""The search's form, and the place that a link to the next page carries."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django import forms

from registers.accounts import access
from registers.audit.search.paging import Place
from registers.audit.search.query import registers_searched, section_ends
from registers.common.dates import DayField
from registers.models import Passage, Staff
from registers.rules.context import western_digits
from tickets.times import ddmmyyyy


def _field(label: str, length: int, example: str = "", **attrs: str) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "off", **attrs})
    return forms.CharField(
        label=label, max_length=length, required=False, help_text=example, widget=widget
    )


def mark(passage: Passage) -> str:
    return f"{passage.opened_at.isoformat()}_{passage.id}"


def place(marked: str) -> Place | None:
    """The place that `mark` wrote, or None, so that a damaged link gives the first page."""
    when, _, which = marked.partition("_")
    try:
        at, passage = datetime.fromisoformat(when), UUID(which)
    except ValueError:
        return None
    return (at, passage) if at.tzinfo and 1900 <= at.year <= 2999 else None


class SearchForm(forms.Form):
    """The search's fields. Its cleaned data are the keywords of `query.passages`."""

    station = _field("Station", 20, "Its code", list="stations")
    section = _field("Section", 45, "Such as UPW-KMC")
    first_day = DayField("From", help_text="Day first")
    last_day = DayField("To", help_text="Day first")
    train = _field("Train", 40, "Its number")
    serial = _field("Serial", 80, "Form or ticket")
    pn = _field("Private number", 10, "In figures", inputmode="numeric")
    master = _field("Station master", 60, "Part of the name")

    def __init__(self, staff: Staff, data: Any) -> None:
        super().__init__(data)
        self.staff = staff

    def clean_station(self) -> str:
        code = western_digits(self.cleaned_data["station"]).upper()
        if code and not access.stations_of(self.staff).filter(code=code).exists():
            raise forms.ValidationError("No station in your charge has this code.")
        return code

    def clean_section(self) -> str:
        typed = western_digits(self.cleaned_data["section"])
        if typed and len(section_ends(typed)) != 2:
            raise forms.ValidationError("Type the codes of both ends, such as UPW-KMC.")
        if typed and not registers_searched(self.staff, section=typed).exists():
            raise forms.ValidationError("No section in your charge joins these stations.")
        return typed

    def clean_pn(self) -> int | None:
        figures = "".join(western_digits(self.cleaned_data["pn"]).split())
        if figures and not (figures.isascii() and figures.isdigit() and int(figures) <= 9999):
            raise forms.ValidationError("A private number has up to four figures.")
        return int(figures) if figures else None

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if first and last and last < first:
            self.add_error("last_day", f"This is before the first day, {ddmmyyyy(first)}.")
