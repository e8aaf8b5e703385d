"""The guided page that takes an empty installation to a working section."""

from typing import Any

from django.core.exceptions import ValidationError
from django.forms import BoundField
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from registers.accounts.access import SignedIn
from registers.common.fields import ShortText, Tick
from registers.journal.writer import JournalWriter
from registers.models import Installation, Role, Section, Staff, Station
from registers.network import changes, validation
from registers.setup import keeping
from registers.setup.pages import slips
from registers.setup.pages.base import SetUpForm, errors_under
from registers.setup.pages.fields import Choose, Code
from registers.setup.pages.sections import LINES, UP_ADVICE, instrument_field
from registers.setup.pages.staff import USERNAME_ADVICE, hire
from registers.setup.pages.stations import IN_BOOKS, IN_BOOKS_ADVICE, KEPT_HERE, NOT_PLAIN

ENDS = ("first", "second")
WAYS = {
    "first": "From the first station to the second",
    "second": "From the second station to the first",
}


class FirstSectionForm(SetUpForm):
    railway = ShortText("Name of the railway", help_text="Printed at the top of every ticket")
    up = Choose("Which way do UP trains run?", WAYS, help_text=UP_ADVICE)
    lines = Choose("How many lines join the two stations?", LINES)
    instrument = instrument_field()
    printed_books = Tick(IN_BOOKS, initial=True, help_text=IN_BOOKS_ADVICE)

    def __init__(self, request: SignedIn) -> None:
        super().__init__(request, Installation.objects.get())
        self.newcomers: dict[str, tuple[Staff, str]] = {}
        for end in ENDS:
            self.fields |= {
                f"{end}_code": Code(f"Code of the {end} station"),
                f"{end}_station": ShortText(
                    f"Name of the {end} station",
                    required=False,
                    help_text="In full. Not needed if you have imported it.",
                ),
                f"{end}_kept": Tick(KEPT_HERE, initial=end == "first"),
                f"{end}_name": ShortText(f"A station master at the {end} station", required=False),
                f"{end}_username": ShortText(
                    f"Username at the {end} station", 40, required=False, help_text=USERNAME_ADVICE
                ),
            }
        parts = ("code", "station", "kept", "name", "username")
        self.columns: list[list[BoundField]] = [[self[f"{e}_{p}"] for p in parts] for e in ENDS]
        self.order_fields([field.name for column in self.columns for field in column])

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("first_code") and data["first_code"] == data.get("second_code"):
            self.add_error("second_code", "A section joins two different stations.")
        kept = [self._check_end(end) for end in ENDS]
        if not any(kept):
            self.add_error("first_kept", "Tick this for at least one of the two stations.")
        if not self.errors:
            self.newcomers = {end: slips.newcomer() for end in ENDS if data[f"{end}_name"]}
        return data

    def _check_end(self, end: str) -> bool:
        data = self.cleaned_data
        code, name = data.get(f"{end}_code", ""), data.get(f"{end}_station")
        listed = Station.objects.filter(code=code).first()
        if code and not validation.PLAIN_CODE.fullmatch(code):
            self.add_error(f"{end}_code", NOT_PLAIN)
        elif listed and name and name.casefold() != listed.name.casefold():
            self.add_error(
                f"{end}_station",
                f"{code} is listed as {listed.name}. If that is your station, leave this empty.",
            )
        elif not listed and name == "":
            self.add_error(f"{end}_station", "Type the station's name.")
        kept = data[f"{end}_kept"] or bool(listed and listed.kept_here)
        master = {field: data.get(field) for field in (f"{end}_name", f"{end}_username")}
        if any(master.values()) and not kept:
            self.add_error(f"{end}_kept", "Tick this, or leave its station master empty.")
        elif kept and (any(master.values()) or not (listed and listed.staff.exists())):
            for field in (field for field, typed in master.items() if typed == ""):
                self.add_error(field, "Fill this in, so that somebody can work the station.")
        return kept

    def write(self, writer: JournalWriter) -> None:
        data = self.cleaned_data
        changes.change(writer, self.row, railway=data["railway"])
        stations = {end: self._station(writer, end) for end in ENDS}
        for station in (each for each in stations.values() if each.kept_here):
            if data["printed_books"]:
                changes.change(writer, station, printed_books=True, draws_private_numbers=False)
        up_from, up_to = (stations[end] for end in (ENDS if data["up"] == "first" else ENDS[::-1]))
        section = Section(
            up_from=up_from, up_to=up_to, lines=data["lines"], instrument=data["instrument"]
        )
        validation.check_section(section)
        changes.add_section(writer, section)
        for end, (staff, _) in self.newcomers.items():
            names = {part: data[f"{end}_{part}"] for part in ("name", "username")}
            with errors_under(f"{end}_"):
                hire(writer, staff, role=Role.STATION_MASTER, station=stations[end], **names)
        slips.keep(data["key"], list(self.newcomers.values()))

    def _station(self, writer: JournalWriter, end: str) -> Station:
        code, name, kept = (self.cleaned_data[f"{end}_{p}"] for p in ("code", "station", "kept"))
        station = Station.objects.filter(code=code).first()
        if station is None:
            if not name:
                raise ValidationError({f"{end}_station": "Type the station's name."})
            return changes.add_station(writer, code=code, name=name, kept_here=kept)
        if kept:
            keeping.keep_here(writer, [station])
        return station


def first_section(request: SignedIn) -> HttpResponse:
    form = FirstSectionForm(request)
    if not form.saved("first_section"):
        return render(request, "setup/first_section.html", {"form": form})
    codes = [form.cleaned_data[f"{end}_code"] for end in ENDS]
    context = {
        "section": get_object_or_404(Section, up_from__code__in=codes, up_to__code__in=codes),
        "slips": slips.kept(form.cleaned_data["key"]),
    }
    return render(request, "setup/ready.html", context)
