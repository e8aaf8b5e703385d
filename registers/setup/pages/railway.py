"""The front page of the set-up, and the railway's own particulars."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from registers.access import SignedIn
from registers.forms.fields import Text
from registers.journal.scribe import Scribe
from registers.models import Installation, Role, Section, Staff, Station
from registers.setup import changes
from registers.setup.pages.base import SetUpForm, administrator
from registers.setup.pages.fields import Choose
from registers.setup.pages.first_section import first_section

HALF_YEARS = {"6": "30 June and 31 December", "3": "30 September and 31 March"}


class RailwayForm(SetUpForm):
    railway = Text("Name of the railway", help_text="New forms and tickets print it at the top.")
    half_year_month = Choose(
        "Half years end on",
        HALF_YEARS,
        help_text="Records are kept for a year after the half year in which they were completed.",
    )

    def write(self, scribe: Scribe) -> None:
        railway, month = self.cleaned_data["railway"], int(self.cleaned_data["half_year_month"])
        changes.change(scribe, self.row, railway=railway, half_year_month=month)


@administrator
def front(request: SignedIn) -> HttpResponse:
    if request.method == "POST" or not Section.objects.exists():
        return first_section(request)
    kept = Station.objects.filter(kept_here=True)
    masters = Staff.objects.filter(role=Role.STATION_MASTER, is_active=True)
    context = {
        "stations": Station.objects.count(),
        "kept": kept.count(),
        "sections": Section.objects.count(),
        "staff": Staff.objects.filter(is_active=True).count(),
        "unstaffed": kept.exclude(staff__in=masters)[:10],
        "sectionless": kept.filter(registers=None)[:10],
        "supervised": Staff.objects.filter(role=Role.SUPERVISOR, is_active=True).exists(),
    }
    return render(request, "setup/front.html", context)


@administrator
def edit(request: SignedIn) -> HttpResponse:
    form = RailwayForm(request, Installation.objects.get())
    if form.saved("change_railway"):
        messages.success(request, "Saved. Forms already written stay as they are.")
        return redirect("setup")
    return render(request, "setup/form.html", {"form": form, "title": "The railway"})
