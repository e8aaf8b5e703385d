"""The front page of the set-up, and the railway's own particulars."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from registers.accounts.access import SignedIn
from registers.common.fields import ShortText, Tick
from registers.journal.draft import Draft
from registers.journal.writer import JournalWriter
from registers.models import Installation, Journal, Register, Role, Section, Staff, Station
from registers.network import changes
from registers.setup.pages.base import SetUpForm, administrator
from registers.setup.pages.fields import Choose
from registers.setup.pages.first_section import first_section

HALF_YEARS = {"6": "30 June and 31 December", "3": "30 September and 31 March"}


class RailwayForm(SetUpForm):
    railway = ShortText(
        "Name of the railway", help_text="New forms and tickets print it at the top."
    )
    half_year_month = Choose(
        "Half years end on",
        HALF_YEARS,
        help_text="Records are kept for a year after the half year in which they were completed.",
    )
    division = Tick(
        "This is a division that imports its stations' bundles",
        help_text="The set-up then asks for no section or station master of its own.",
    )

    def write(self, writer: JournalWriter) -> None:
        railway, month = self.cleaned_data["railway"], int(self.cleaned_data["half_year_month"])
        division = self.cleaned_data["division"] or None
        changes.change(writer, self.row, railway=railway, half_year_month=month, division=division)


@administrator
def front(request: SignedIn) -> HttpResponse:
    begun = Installation.objects.get().division or Section.objects.exists()
    if request.method == "POST" or not begun:
        return first_section(request)
    kept = Station.objects.filter(kept_here=True)
    masters = Staff.objects.filter(role=Role.STATION_MASTER, is_active=True)
    signed_in = masters.exclude(last_login=None)
    written = Journal.objects.filter(sequence__gt=0).values("id")
    context = {
        "stations": Station.objects.count(),
        "kept": kept.count(),
        "sections": Section.objects.count(),
        "staff": Staff.objects.filter(is_active=True).count(),
        "unstaffed": kept.exclude(staff__in=masters)[:10],
        "unused": list(
            kept.exclude(registers__in=written)
            .exclude(registers=None)
            .exclude(staff__in=signed_in)
            .values_list("code", flat=True)
        ),
        "copies": Register.objects.filter(imported=True).count(),
        "sectionless": kept.filter(registers=None)[:10],
        "supervised": Staff.objects.filter(role=Role.SUPERVISOR, is_active=True).exists(),
    }
    return render(request, "setup/front.html", context)


@administrator
@require_POST
def become_division(request: SignedIn) -> HttpResponse:
    def work(draft: Draft) -> None:
        changes.change(draft, Installation.objects.get(), division=True)

    changes.publish("change_railway", work, by=request.user)
    return redirect("setup")


@administrator
def edit(request: SignedIn) -> HttpResponse:
    form = RailwayForm(request, Installation.objects.get())
    if form.saved("change_railway"):
        messages.success(request, "Saved. Forms already written stay as they are.")
        return redirect("setup")
    return render(request, "setup/form.html", {"form": form, "title": "The railway"})
