"""Listing, adding and changing stations."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Case, Q, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from registers.accounts.access import SignedIn
from registers.common.fields import ShortText, Tick
from registers.journal.writer import JournalWriter
from registers.models import Journal, Section, Station
from registers.network import changes, validation
from registers.setup.pages.base import SetUpForm, administrator
from registers.setup.pages.fields import Code
from registers.setup.pages.paging import page_of, searched
from tickets import pdf

KEPT_HERE = "Kept here: its station masters use this PLCR"
IN_BOOKS = "Works from the printed books"
IN_BOOKS_ADVICE = (
    "PLCR checks each step and shows what to write, and needs no printer. Untick this only if a "
    "special instruction allows forms that PLCR prints (SR 5.07)."
)
NOT_PLAIN = "A code has only the letters A to Z, figures and hyphens, such as KMC."


class StationForm(SetUpForm):
    code = Code("Station code")
    name = ShortText("Name, in full", help_text="As it is to be printed on tickets")
    kept_here = Tick(
        KEPT_HERE,
        help_text="Leave it empty for a neighbour who works on paper, or has a PLCR of its own.",
    )
    printed_books = Tick(IN_BOOKS, help_text=IN_BOOKS_ADVICE)
    draws_private_numbers = Tick(
        "PLCR draws its private numbers",
        help_text="Tick this only if a special instruction replaces the issued sheets (BWM 3.18).",
    )

    def __init__(self, request: SignedIn, row: Station | None) -> None:
        super().__init__(request, row)
        self.fields["printed_books"].initial = row is None
        if row:
            # A listed station may have neighbours, so this has a page that says what it does.
            del self.fields["kept_here"]
        if row and Section.objects.filter(validation.touching(row)).exists():
            self.fields["code"].disabled = True
            self.fields["code"].help_text = "It has a section, so its code cannot change."

    def clean_code(self) -> str:
        code = self.cleaned_data["code"]
        # An imported list may hold odd codes, which need not be mended to change a name.
        if code != self.initial.get("code") and not validation.PLAIN_CODE.fullmatch(code):
            raise ValidationError(NOT_PLAIN)
        return code

    def clean_printed_books(self) -> bool | None:
        # Empty, as in a station that never had the setting, so that saving logs no change.
        return self.cleaned_data["printed_books"] or None

    def write(self, writer: JournalWriter) -> None:
        if self.row:
            changes.update_station(writer, self.row, **self.values())
            return
        validation.check_station(Station(**self.values()))
        station = changes.add_station(
            writer, **self.values("printed_books", "draws_private_numbers")
        )
        changes.change(writer, station, **self.values())


@administrator
def listing(request: SignedIn) -> HttpResponse:
    q = searched(request)
    found = Station.objects.filter(Q(code__istartswith=q) | Q(name__icontains=q))
    exact_first = Case(When(code=q.upper(), then=0), default=1)
    page = page_of(request, found.order_by(exact_first, "-kept_here", "code"))
    return render(
        request, "setup/stations.html", {"page": page, "q": q, "no_pdfs": pdf.unavailable}
    )


@administrator
def edit(request: SignedIn, pk: UUID | None = None) -> HttpResponse:
    station = get_object_or_404(Station, pk=pk) if pk else None
    form = StationForm(request, station)
    if form.saved("change_station" if station else "add_station"):
        station = get_object_or_404(Station, code=form.cleaned_data["code"])
        messages.success(request, f"{station} is saved.")
        return redirect("setup-station", station.id)
    context: dict[str, Any] = {
        "form": form,
        "station": station,
        "title": str(station or "Add a station"),
    }
    if station:
        sections = Section.objects.filter(validation.touching(station))
        context["has_entries"] = Journal.objects.filter(
            id__in=station.registers.values("id"), sequence__gt=0
        ).exists()
        context["sections"] = [(each, changes.can_be_linked(each)) for each in sections]
    return render(request, "setup/station.html", context)
