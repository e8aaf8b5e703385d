"""Asking for a dossier."""

from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.shortcuts import render

from registers.accounts import access
from registers.accounts.access import SignedIn, for_supervisors
from registers.audit.dossier.task import Dossier
from registers.audit.dossier.volume import Volume
from registers.audit.search.query import section_ends
from registers.books import passages
from registers.common.dates import DayField
from registers.common.fields import ShortText, TimeOfDay, TrainNumber
from registers.history.period import Period
from registers.jobs import answers
from registers.models import Staff

MOST_DAYS = 92
MOST_LISTED = 60


class DossierForm(forms.Form):
    station = ShortText("Station code", 20)
    section = ShortText("Section", 45, required=False, help_text="Such as UPW-KMC. Empty for all")
    train = TrainNumber("Train", required=False, help_text="Empty for every train")
    first_day = DayField("First day", required=True, help_text="Such as 10/03/2026")
    since = TimeOfDay("From", help_text="A time on the first day. Empty for 00 00")
    last_day = DayField("Last day", help_text="Empty for that one day")
    until = TimeOfDay("To", help_text="A time on the last day. Empty for 23 59")
    reference = ShortText("Enquiry reference", 40, required=False)

    def __init__(self, staff: Staff, data: Any) -> None:
        super().__init__(data or None, label_suffix="")
        self.staff = staff

    def clean_station(self) -> str:
        code: str = self.cleaned_data["station"].upper()
        if not access.stations_of(self.staff).filter(code=code).exists():
            raise forms.ValidationError("No station in your charge has that code.")
        if not access.registers_at(self.staff, code):
            raise forms.ValidationError("That station's books are not on this installation.")
        return code

    def clean_section(self) -> str:
        """The code of its other end."""
        station, ends = self.cleaned_data.get("station"), section_ends(self.cleaned_data["section"])
        if not (station and ends):
            return ""
        neighbours = [each.there.code for each in access.registers_at(self.staff, station)]
        others = [code for code in ends if code != station]
        if len(others) != 1 or others[0] not in neighbours:
            listed = ", ".join(f"{station}-{code}" for code in neighbours)
            raise forms.ValidationError(f"Type one of this station's sections: {listed}.")
        return others[0]

    def dossier(self) -> Dossier | None:
        if not self.is_valid():
            return None
        data = self.cleaned_data
        first, last = data["first_day"], data["last_day"] or data["first_day"]
        period = Period.of_days(first, last, data["since"], data["until"])
        if last < first:
            self.add_error("last_day", "The last day is before the first.")
        elif period.end < period.start:
            self.add_error("until", "That is before “From”. Past midnight, give the last day too.")
        elif (last - first).days >= MOST_DAYS:
            self.add_error(
                "last_day", f"A dossier takes at most {MOST_DAYS} days. Ask for several."
            )
        if self.errors:
            return None
        return Dossier(
            data["station"],
            data["section"],
            period.start,
            period.end,
            data["train"],
            data["reference"],
        )


@for_supervisors
def dossier_page(request: SignedIn) -> HttpResponseBase:
    staff, form = request.user, DossierForm(request.user, request.GET)
    context: dict[str, Any] = {"form": form}
    if dossier := form.dossier():
        if request.method == "POST":
            return answers.as_job(request, dossier)
        # Only the first day is read here. The others would hold this thread for too long.
        first = Volume(
            staff, dossier.registers(staff), next(dossier.period.by_day()), dossier.train
        )
        own = [each for each in first.passages if each.register in first.own]
        context |= {
            "dossier": dossier,
            "first": first,
            "count": len(own),
            "listed": passages.read_passages(own[:MOST_LISTED], staff),
            "stations": dict.fromkeys(each.here for each in first.subjects),
        }
    return render(request, "audit/dossier.html", context)


@for_supervisors
def dossier_pdf(request: SignedIn) -> HttpResponseBase:
    dossier = DossierForm(request.user, request.GET).dossier()
    if dossier is None:
        return dossier_page(request)
    return (
        answers.at_once(request, dossier)
        if dossier.parts == 1
        else answers.as_job(request, dossier)
    )
