"""The Division page: how this installation's sending stands, and who sends to it."""

from typing import Any, NamedTuple

from django.conf import settings
from django.contrib import messages
from django.db.models import Exists, OuterRef, Q
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods

from registers.accounts import access
from registers.accounts.access import SignedIn
from registers.bundles import trust
from registers.common import clock
from registers.division.forms import ConfirmKeyForm, RevokeKeyForm
from registers.division.sending import client, outline
from registers.journal import keys
from registers.models import Contact, Installation, Role, SetAside, Staff, Station
from registers.models.contact import STALE_AFTER
from registers.state import receipts

OFFICIALS = (Role.SUPERVISOR, Role.ADMINISTRATOR)
CONFIRMED = (
    "That fingerprint is confirmed. If the station has not been heard in a minute, have it read "
    "out again."
)
drawn_and_posted = require_http_methods(["GET", "HEAD", "POST"])


class Known(NamedTuple):
    """A station that has its own installation."""

    station: Station
    contact: Contact | None
    fingerprint: str

    @property
    def awaited(self) -> str:
        return keys.in_groups(self.station.awaited_key)

    @property
    def is_stale(self) -> bool:
        return self.contact is None or abs(clock.now() - self.contact.heard_at) > STALE_AFTER

    @property
    def has_second_sender(self) -> bool:
        return self.contact is not None and self.contact.has_second_sender(clock.now())


def _fingerprint(public_key: str) -> str:
    return keys.fingerprint(keys.public_key(public_key)) if public_key else ""


def _known(staff: Staff) -> list[Known]:
    stations = Station.objects.filter(~Q(public_key="") | ~Q(awaited_key=""))
    aside = Exists(SetAside.objects.filter(register__station=OuterRef("id")))
    heard = Contact.objects.defer("outline").in_bulk()
    return [
        Known(station, heard.get(station.id), _fingerprint(station.public_key))
        for station in stations.filter(kept_here=False).annotate(has_set_aside=aside)
        if trust.answers_for(staff, station.code)
    ]


def _sending(staff: Staff) -> dict[str, Any]:
    mine = set(access.stations_of(staff).values_list("id", flat=True))
    own = [s for s in outline.stations() if staff.role == Role.ADMINISTRATOR or s.id in mine]
    try:
        address, fault = client.address() if settings.PLCR_DIVISION else "", ""
    except client.Trouble as trouble:
        address, fault = "", str(trouble)
    return {
        "own": [(station, receipts.read(station.id)) for station in own],
        "address": address,
        "fault": fault,
        "pinned": _fingerprint(Installation.objects.get().division_key),
        "fingerprint": keys.fingerprint(keys.signing_key().public_key()),
    }


@access.allow(Role.STATION_MASTER, *OFFICIALS)
@drawn_and_posted
def division(request: SignedIn) -> HttpResponseBase:
    context = _sending(request.user)
    if request.user.role in OFFICIALS:
        form = ConfirmKeyForm(request)
        if form.saved("confirm_key"):
            messages.success(request, CONFIRMED)
            return redirect("division")
        context |= {"form": form, "known": _known(request.user)}
    return render(request, "division/division.html", context)


@access.allow(*OFFICIALS)
@drawn_and_posted
def key(request: SignedIn, code: str) -> HttpResponseBase:
    station = get_object_or_404(Station, code=code)
    if not trust.answers_for(request.user, code):
        raise Http404
    confirm, revoke = ConfirmKeyForm(request, station), RevokeKeyForm(request, station)
    form, unsent = (revoke, confirm) if "revoke" in request.POST else (confirm, revoke)
    unsent.is_bound = False
    if form.saved("revoke_key" if form is revoke else "confirm_key"):
        done = "is revoked" if form is revoke else "is confirmed"
        messages.success(request, f"That key of {station} {done}.")
        return redirect("division")
    context = {"station": station, "confirm": confirm, "revoke": revoke}
    context["awaited"] = keys.in_groups(station.awaited_key)
    return render(
        request, "division/key.html", {**context, "fingerprint": _fingerprint(station.public_key)}
    )
