"""Listing, adding and changing staff, their passwords and their successors."""

import re
import threading
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.crypto import salted_hmac
from django.views.decorators.http import require_POST

from registers.accounts import passwords
from registers.accounts.access import SignedIn
from registers.common import clock
from registers.common.dates import DayField
from registers.common.fields import ShortText, Tick
from registers.journal.draft import Draft
from registers.journal.writer import JournalWriter
from registers.models import Installation, Journal, Role, Staff
from registers.models.staff import WITH_A_CHARGE
from registers.network import changes, succession, validation
from registers.setup.pages import slips
from registers.setup.pages.base import SetUpForm, administrator
from registers.setup.pages.fields import Choose, ListedStation
from registers.setup.pages.paging import page_of, searched
from registers.state import stored

ROLES: dict[str, str] = {
    Role.STATION_MASTER: "Station master: writes one station's registers",
    Role.SUPERVISOR: "Supervisor: inspects the registers of the stations in their charge",
    Role.CONTROLLER: "Controller: watches the sections in their charge, and opens no register",
    Role.ADMINISTRATOR: "Administrator: uses these pages, and cannot write a register",
}
USERNAME_ADVICE = "What they type to sign in, with no spaces"
NO_RESET = "cannot sign in with any password. Nothing was reset."
HAND_OVER = "Have them hand over first, or tick this."
_resetting = threading.Lock()


class StaffForm(SetUpForm):
    name = ShortText("Name", help_text="As it is to be printed on forms")
    username = ShortText("Username", 40, help_text=USERNAME_ADVICE)
    role = Choose("Role", ROLES, initial=Role.STATION_MASTER)
    is_active = Tick(
        "In service, and may sign in",
        initial=True,
        help_text="Untick it when they leave. What they wrote stays.",
    )
    station = ListedStation("Station code", required=False)
    superintendent = Tick("Is the station superintendent")
    certificate_expires = DayField(
        "Competency certificate expires on", help_text="Such as 31/03/2028. May be left empty."
    )
    charge_of_all = Tick("Has charge of every station")
    charge = ShortText(
        "Or of these stations", 4000, required=False, help_text="Codes, such as UPW, KMC, MZL"
    )
    despite_duty = Tick(
        "Make this change although they are on duty",
        help_text="Their desk stops at once. The relief takes over with a reason.",
    )

    def __init__(self, request: SignedIn, row: Staff | None) -> None:
        super().__init__(request, row)
        if row:
            self.initial["charge"] = ", ".join(row.charge)
        elif "station" in request.GET:
            self.initial["station"] = request.GET["station"]

    def clean_charge(self) -> list[str]:
        return sorted(set(re.findall(r"[^\s,;]+", self.cleaned_data["charge"].upper())))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        in_charge = data.get("charge") or data["charge_of_all"]
        if data.get("role") in WITH_A_CHARGE and data["is_active"] and not in_charge:
            self.add_error("charge", f"Name the {data['role']}'s stations, or tick every station.")
        if not self.row and not self.errors:
            self.newcomer = slips.newcomer()
        return data

    def write(self, writer: JournalWriter) -> None:
        if self.row:
            try:
                changes.update_staff(writer, self.row, **self.values())
            except changes.OnDuty as error:
                raise ValidationError({"despite_duty": f"{error.message} {HAND_OVER}"}) from error
            return
        hire(writer, self.newcomer[0], **self.values("despite_duty"))
        slips.keep(self.cleaned_data["key"], [self.newcomer])


def hire(writer: JournalWriter, staff: Staff, **values: Any) -> None:
    for name, value in values.items():
        setattr(staff, name, value)
    validation.check_staff(staff)
    writer.add(staff)


@administrator
def listing(request: SignedIn) -> HttpResponse:
    q = searched(request)
    found = Staff.objects.filter(
        Q(name__icontains=q) | Q(username__icontains=q) | Q(station__code__iexact=q)
    )
    rows = found.select_related("station").order_by("-is_active", "role", "station__code", "name")
    context = {"page": page_of(request, rows), "q": q, "today": clock.now().date()}
    return render(request, "setup/staff_list.html", context)


@administrator
def edit(request: SignedIn, pk: UUID | None = None) -> HttpResponse:
    person = get_object_or_404(Staff, pk=pk) if pk else None
    form = StaffForm(request, person)
    if form.saved("change_staff" if person else "add_staff"):
        if not person:
            return _slip(request, f"{form.cleaned_data['name']} is added", form.cleaned_data["key"])
        messages.success(request, f"{person.name} is saved.")
        no_longer = person == request.user and person.role != Role.ADMINISTRATOR
        return redirect("home" if no_longer else "setup-staff")
    context: dict[str, Any] = {"form": form, "title": str(person or "Add a member of staff")}
    if person:
        serving = Staff.objects.filter(role=Role.SUPERVISOR, is_active=True).exclude(id=person.id)
        context |= {"person": person, "mark": _mark(person), "successors": serving.order_by("name")}
        journal = (
            Journal.objects.filter(id=person.station_id).first() if person.station_id else None
        )
        on_duty = journal and stored.station_state(journal).on_duty == person.id
        context["on_duty"] = on_duty and person.is_active
    return render(request, "setup/staff.html", context)


@administrator
@require_POST
def reviewed(request: SignedIn) -> HttpResponse:
    def work(draft: Draft) -> None:
        changes.change(draft, Installation.objects.get(), staff_as_of=None)

    changes.publish("review_staff_after_restore", work, by=request.user)
    messages.success(request, "The review of the staff is logged.")
    return redirect("setup-staff")


def _mark(person: Staff) -> str:
    """A token that changes with the password, so that a page sent twice resets it only once."""
    return salted_hmac(__name__, f"{person.id}{person.password}").hexdigest()


def _slip(request: SignedIn, title: str, key: object) -> HttpResponse:
    return render(request, "setup/password.html", {"title": title, "slips": slips.kept(key)})


@administrator
@require_POST
def reset_password(request: SignedIn, pk: UUID) -> HttpResponse:
    mark = request.POST.get("mark", "")
    with _resetting:
        person = get_object_or_404(Staff, pk=pk)
        if not person.is_active:
            messages.error(request, f"{person.name} is not in service, and {NO_RESET}")
            return redirect("setup-person", pk)
        if mark == _mark(person):
            slips.keep(mark, [(person, passwords.reset_password(by=request.user, staff=person))])
    key = mark if mark.isalnum() and len(mark) == len(_mark(person)) else None
    return _slip(request, f"The password of {person.name}", key)


@administrator
@require_POST
def name_successor(request: SignedIn, pk: UUID) -> HttpResponse:
    person = get_object_or_404(Staff, pk=pk)
    successor = Staff.objects.filter(
        username=ShortText("").to_python(request.POST.get("to"))
    ).first()
    try:
        if successor is None:
            raise ValidationError("Choose the successor from the list.")
        if successor.id != person.successor_id:
            succession.name_successor(request.user, person, successor)
        messages.success(request, f"{successor} may now release the holds of {person}.")
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect("setup-person", pk)
