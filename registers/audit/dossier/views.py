from typing import Any

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from registers import access
from registers.access import SignedIn, for_supervisors
from registers.audit.dossier.document import MOST_PASSAGES, Dossier
from registers.books.printing import pdf_response
from registers.dates import DayField
from registers.forms.fields import Text, TrainNumber
from registers.models import Staff, Station


class DossierForm(forms.Form):
    station = Text("Station code", 20)
    train = TrainNumber("Train", required=False, help_text="Empty for every train")
    first_day = DayField("First day", required=True, help_text="Such as 10/03/2026")
    last_day = DayField("Last day", help_text="Empty for that one day")
    reference = Text("Enquiry reference", 40, required=False)

    def __init__(self, staff: Staff, data: Any) -> None:
        super().__init__(data or None, label_suffix="")
        self.staff = staff

    def clean_station(self) -> Station:
        code = self.cleaned_data["station"].upper()
        if station := access.stations_of(self.staff).filter(code=code).first():
            return station
        raise forms.ValidationError("No station in your charge has that code.")

    def dossier(self) -> Dossier | None:
        if not self.is_valid():
            return None
        data = self.cleaned_data
        data["last_day"] = data["last_day"] or data["first_day"]
        if data["last_day"] < data["first_day"]:
            self.add_error("last_day", "The last day is before the first.")
            return None
        dossier = Dossier(self.staff, **data)
        if dossier.too_long:
            many = f"That is more than {MOST_PASSAGES} passages. Name a train, or take fewer days."
            self.add_error(None, many)
        elif not dossier.attempts:
            self.add_error(None, "No passage fits. Check the train and the days with Search.")
        return dossier if dossier.attempts else None


@for_supervisors
def dossier_page(request: SignedIn) -> HttpResponse:
    form = DossierForm(request.user, request.GET)
    return render(request, "audit/dossier.html", {"dossier": form.dossier(), "form": form})


@for_supervisors
def dossier_pdf(request: SignedIn) -> HttpResponseBase:
    dossier = DossierForm(request.user, request.GET).dossier()
    if dossier is None:
        return dossier_page(request)
    name = f"dossier {dossier.station.code} {dossier.train} {dossier.first_day}"
    return pdf_response(request, name, dossier.pdf)
