"""The pages for holds, disposals and their certificates."""

import uuid
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.views.decorators.http import require_http_methods, require_safe

from registers.accounts import access
from registers.accounts.access import SignedIn, for_supervisors
from registers.books.printing import pdf_response
from registers.journal.form_keys import key_of, was_spent
from registers.models import Register, Station
from registers.network.succession import answers_for
from registers.retention import actions, due, listing
from registers.retention.forms import HoldForm
from registers.state import snapshots
from tickets.pdf import render_pdf

drawn_and_posted = require_http_methods(["GET", "HEAD", "POST"])
HOLD_FIELDS = ("reference", "first_day", "last_day", "train")


def _station(request: SignedIn, code: str) -> Station:
    return get_object_or_404(access.stations_of(request.user), code=code)


def _summary(registers: list[Register]) -> dict[str, Any]:
    holds = listing.holds(registers)
    summary = listing.summaries(
        snapshots.with_sections().filter(id__in=[each.id for each in registers])
    )
    return {
        "passages": summary[0].passages if summary else [],
        "in_force": [each for each in holds if not each.hold.released_at],
        "released": [each for each in holds if each.hold.released_at],
        "certificates": listing.certificates(registers),
    }


@for_supervisors
@require_safe
def overview(request: SignedIn) -> HttpResponseBase:
    stations = listing.summaries(access.registers_of(request.user))
    context = {"stations": stations, "days": listing.coming_days()}
    return render(request, "audit/retention.html", context)


@for_supervisors
@drawn_and_posted
def station_page(request: SignedIn, code: str) -> HttpResponseBase:
    station, refusal = _station(request, code), ""
    form = HoldForm(None, **{name: request.GET.get(name, "") for name in HOLD_FIELDS})
    if request.method == "POST":
        typed = {name: request.POST.get(name, "") for name in (*HOLD_FIELDS, "key")}
        result = actions.place_hold(staff=request.user, station=station, **typed)
        if result.accepted:
            messages.success(
                request, "The hold is placed. Set aside the signed originals it lists."
            )
            return redirect("station-retention", code)
        form = result.form or HoldForm({**typed, "key": uuid.uuid4()})
        refusal = "" if form.errors else result.message
    context = {
        "station": station,
        "form": form,
        "refusal": refusal,
        "preview": due.preview(station),
        "days": listing.coming_days(),
        "answers_for": answers_for(request.user),
        "registers": (registers := access.registers_at(request.user, code)),
        **_summary(registers),
    }
    return render(request, "audit/retention_station.html", context)


@for_supervisors
@drawn_and_posted
def release(request: SignedIn, code: str) -> HttpResponseBase:
    """Releases one hold, after a page that says what it covers. It cannot be put back as it was."""
    station, sent = _station(request, code), request.POST or request.GET
    placing, key = key_of(sent.get("hold")), sent.get("key")
    holds = listing.holds(access.registers_at(request.user, code))
    if "hold" not in sent:
        # A script may name it by its reference, while that is of one hold alone.
        reference = " ".join(sent.get("reference", "").split())
        named = [each.hold for each in holds if each.hold.reference == reference]
        in_force = [hold.placing for hold in named if not hold.released_at]
        placing = in_force[0] if len(in_force) == 1 else None
    placed = next((each for each in holds if each.hold.placing == placing), None)
    if placed is None or (placed.hold.released_at and not was_spent(key)):
        unnamed = "Nothing was released. Choose one hold in force from this page."
        messages.warning(request, "That hold is already released." if placed else unnamed)
        return redirect("station-retention", code)
    if request.method != "POST":
        return render(
            request, "audit/retention_release.html", {"station": station, "placed": placed}
        )
    reference = placed.hold.reference
    result = actions.release_hold(
        staff=request.user, station=station, reference=reference, placing=placing, key=key
    )
    if result.accepted:
        messages.success(request, f"That hold for “{reference}” is released.")
    else:
        messages.error(request, result.message)
    return redirect("station-retention", code)


@for_supervisors
@drawn_and_posted
def disposal(request: SignedIn, code: str) -> HttpResponseBase:
    station, refusal = _station(request, code), ""
    if request.method == "POST":
        sent = {name: request.POST.get(name, "") for name in ("previewed", "key")}
        result = actions.dispose(staff=request.user, station=station, **sent)
        if result.accepted and "certificate" in result.made:
            return redirect("certificate", code, result.made["certificate"])
        refusal = result.message
    preview = due.preview(station)
    days = [day for share in preview.shares for day in share.due.values()]
    context = {
        "station": station,
        "refusal": refusal,
        "preview": preview,
        "serials": listing.to_go(preview),
        "completed": days and (min(days), max(days)),
        "key": uuid.uuid4(),
    }
    return render(request, "audit/retention_preview.html", context)


@for_supervisors
@require_safe
def certificate(
    request: SignedIn, code: str, disposal: uuid.UUID, printed: bool = False
) -> HttpResponseBase:
    found = listing.certificates(access.registers_at(request.user, code), disposal=disposal)
    if not found:
        raise Http404
    context = {"certificate": found[0], "code": code}
    if not printed:
        return render(request, "audit/retention_certificate.html", context)
    html = render_to_string("audit/retention_certificate_pdf.html", context)
    name = f"disposal-{code}-{str(disposal)[:8]}"
    return pdf_response(request, name, lambda: render_pdf(html, "paper/certificate.css"))
