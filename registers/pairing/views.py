"""The pairing page, for the administrator and for the station's own SMs."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header

from registers.accounts import access
from registers.accounts.access import SignedIn, allow
from registers.accounts.once import once
from registers.models import Register, Role
from registers.pairing import exchange, file
from registers.state import code_keys, snapshots


def _register(request: SignedIn, here: str, there: str) -> Register:
    if request.user.role == Role.STATION_MASTER:
        return access.register_between(request.user, here, there)
    at_here = snapshots.with_sections().filter(station__code=here, imported=False)
    return get_object_or_404(
        at_here.filter(section__up_from__code=there, section__up_to__code=here)
        | at_here.filter(section__up_from__code=here, section__up_to__code=there)
    )


def _act(request: SignedIn, register: Register) -> HttpResponse:
    here, there, by = register.here.code, register.there.code, request.user
    match request.POST.get("step"):
        case "download" | "download-1" as step:
            named = content_disposition_header(True, f"pairing-{here}-to-{there}.json") or ""
            content = exchange.our_file(
                register, by=by, version=code_keys.VERSION if step == "download" else 1
            )
            return HttpResponse(content, "application/json", headers={"Content-Disposition": named})
        case "upload":
            if not (upload := request.FILES.get("file")):
                raise ValidationError(f"Choose the file that {there} sent.")
            exchange.take_their_file(register, upload.read(file.MAX_BYTES + 1), by=by)
            messages.success(request, f"{there}'s file is taken. Now compare the fingerprint.")
        case "confirm":
            if not request.POST.get("matched"):
                raise ValidationError("Tick the box once all six groups have matched.")
            exchange.confirm(register, request.POST.get("fingerprint", ""), by=by)
            messages.success(request, f"Paired at this end. {there} must confirm at theirs too.")
        case "afresh":
            exchange.start_afresh(register, by=by)
            messages.success(request, "The unconfirmed files are dropped. Exchange new ones.")
        case _:
            raise ValidationError("Use one of the buttons on this page.")
    return redirect("pairing", here, there)


@allow(Role.ADMINISTRATOR, Role.STATION_MASTER)
@once
def page(request: SignedIn, here: str, there: str) -> HttpResponse:
    register, refusal = _register(request, here, there), ""
    if request.method == "POST":
        try:
            return _act(request, register)
        except ValidationError as error:
            refusal, register = error.messages[0], _register(request, here, there)
    lines = snapshots.read_all([register])
    context = {
        "register": register,
        "refusal": refusal,
        "not_pairable": exchange.not_pairable(register),
        "in_force": exchange.fingerprint(register, register.pairing),
        "key_lost": register.pairing and not code_keys.is_ours(register.pairing),
        "version": register.pairing and code_keys.version(register.pairing),
        "pending_version": register.pairing_offer and code_keys.version(register.pairing_offer),
        "pending": exchange.fingerprint(register, register.pairing_offer),
        "obstacle": exchange.obstacle(lines, request.user),
        "link": lines[0].ctx.link,
        "line": lines[0].line,
        "max_bytes": f"{file.MAX_BYTES:,}",
    }
    return render(request, "pairing/page.html", context, status=400 if refusal else 200)
