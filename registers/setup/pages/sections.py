"""Listing, adding, changing and linking block sections."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from registers.accounts.access import SignedIn
from registers.common.fields import Pick, PickSeveral, ShortText, Tick
from registers.journal.writer import JournalWriter
from registers.models import Section
from registers.network import changes, validation
from registers.rules import terms
from registers.setup.pages.base import SetUpForm, administrator
from registers.setup.pages.fields import Choose, ListedStation
from registers.setup.pages.paging import page_of, searched
from registers.state import snapshots

LINES = {
    "single": "Single: one line, used both ways",
    "double": "Double: an UP line and a DOWN line",
    "triple": "Triple: those two, and a third line used both ways",
}
UP_ADVICE = (
    "See the Station Working Rules. UP trains get ticket T/C 1425, and DOWN trains T/D 1425. "
    "This cannot change once a station master has made an entry."
)


def instrument_field() -> Pick:
    choices = {"": "Choose", **terms.INSTRUMENTS}
    return Pick("Block instrument", choices, error_messages={"required": "Choose one."})


class SectionForm(SetUpForm):
    lines = Choose("Lines", LINES)
    instrument = instrument_field()
    means = PickSeveral("Means of communication provided", terms.MEANS)
    controlled = Tick("A section controller controls this section", initial=True)
    gsmr = Tick("GSM-R is provided", help_text="Line clear by VHF is then refused.")
    freight_only = Tick("Only freight trains run here")
    vhf_channel = ShortText(
        "VHF channel allotted", 20, required=False, help_text="May be left empty"
    )
    vhf_permitted_by = ShortText(
        "Officer who permitted VHF alone", required=False, help_text="If VHF is the only means"
    )
    running_minutes = forms.IntegerField(
        label="Usual running time, in minutes",
        help_text="May be left empty. It lets PLCR point out an overdue train.",
        min_value=1,
        max_value=600,
        required=False,
        widget=forms.TextInput({"class": "short", "inputmode": "numeric"}),
    )


class NewSectionForm(SectionForm):
    up_from = ListedStation("UP trains run from", help_text="Type the station's code.")
    up_to = ListedStation("UP trains run to", help_text=UP_ADVICE)
    field_order = ["up_from", "up_to"]

    def write(self, writer: JournalWriter) -> None:
        section = Section(**self.values())
        for end in (section.up_from, section.up_to):
            end.refresh_from_db()
        validation.check_section(section)
        changes.add_section(writer, section)


class ChangeSectionForm(SectionForm):
    def __init__(self, request: SignedIn, row: Section) -> None:
        super().__init__(request, row)
        self.ends = (row.up_from, row.up_to)
        ways = {str(a.id): f"From {a} to {b}" for a, b in (self.ends, self.ends[::-1])}
        self.fields["up"] = Choose(
            "UP trains run", ways, initial=str(row.up_from_id), help_text=UP_ADVICE
        )
        self.order_fields(["up"])
        if validation.has_entries(row):
            for name in ("up", "lines"):
                self.fields[name].help_text = "The section has entries, so this cannot change."
                # A page drawn before the first entry must be refused, not silently overruled.
                self.fields[name].disabled = name not in self.data

    def write(self, writer: JournalWriter) -> None:
        same = self.cleaned_data["up"] == str(self.ends[0].id)
        up_from, up_to = self.ends if same else self.ends[::-1]
        ends = {"up_from_id": up_from.id, "up_to_id": up_to.id}
        changes.update_section(writer, self.row, **ends, **self.values("up"))


@administrator
def listing(request: SignedIn) -> HttpResponse:
    q = searched(request)
    either = Q()
    for end in ("up_from", "up_to"):
        either |= Q(**{f"{end}__code__iexact": q}) | Q(**{f"{end}__name__icontains": q})
    found = Section.objects.filter(either).select_related("up_from", "up_to")
    page = page_of(request, found.order_by("up_from__code", "up_to__code"))
    return render(request, "setup/sections.html", {"page": page, "q": q})


@administrator
def add(request: SignedIn) -> HttpResponse:
    form = NewSectionForm(request)
    if form.saved("add_section"):
        ends = {name: form.cleaned_data[name] for name in ("up_from", "up_to")}
        section = get_object_or_404(Section, **ends)
        messages.success(request, f"{section} is added. Now list each end's signals and gates.")
        return redirect("setup-section", section.id)
    return render(request, "setup/form.html", {"form": form, "title": "Add a section"})


@administrator
def edit(request: SignedIn, pk: UUID) -> HttpResponse:
    section = get_object_or_404(Section, pk=pk)
    form = ChangeSectionForm(request, section)
    if form.saved("change_section"):
        messages.success(request, f"{section} is saved. Forms already written stay as they are.")
        return redirect("setup-section", pk)
    registers = {r.station_id: r for r in snapshots.with_sections().filter(section=section)}
    context: dict[str, Any] = {
        "form": form,
        "section": section,
        "title": f"Section {section}",
        "ends": [(end, registers.get(end.id)) for end in form.ends],
        "can_be_linked": changes.can_be_linked(section),
    }
    if lines := snapshots.read_all(registers.values()):
        context["link"] = lines[0].ctx.link
    return render(request, "setup/section.html", context)


@administrator
@require_POST
def link(request: SignedIn, pk: UUID) -> HttpResponse:
    section = get_object_or_404(Section, pk=pk)
    if changes.can_be_linked(section):
        try:
            with changes.changing("link_section", by=request.user) as writer:
                changes.link(writer, section)
        except ValidationError as error:
            messages.error(request, f"{error.messages[0]} Try again when that is over.")
    return redirect("setup-section", pk)
