import tempfile
from contextlib import ExitStack
from typing import Any

from django.http import FileResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_http_methods

from registers import access, clock
from registers.bundles import format
from registers.bundles.exporting import export
from registers.bundles.format import BundleError
from registers.bundles.importing import import_bundle
from registers.journal import keys
from registers.models import Register, Role, Staff, Station
from registers.rules.terms import IST


def _download(staff: Staff, station: Station) -> FileResponse:
    with ExitStack() as stack:
        file = stack.enter_context(tempfile.TemporaryFile())
        export(station, file, with_open_passages=staff.role == Role.STATION_MASTER)
        # The response closes it.
        stack.pop_all()
    file.seek(0)
    name = f"{station.code}-{clock.now().astimezone(IST):%Y-%m-%d-%H%M}.plcr-bundle"
    return FileResponse(file, as_attachment=True, filename=name)


@access.allow(*Role)
@require_http_methods(["GET", "HEAD", "POST"])
def bundles(request: access.SignedIn) -> HttpResponseBase:
    staff, stations = request.user, access.stations_of(request.user)
    own = stations.filter(kept_here=True, registers__imported=False).distinct()
    copies = Register.objects.filter(imported=True).order_by("station__code")
    if staff.role != Role.ADMINISTRATOR:
        copies = copies.filter(station__in=stations)
    context: dict[str, Any] = {
        "own": own,
        "copies": copies.select_related("section__up_from", "section__up_to"),
        "fingerprint": format.fingerprint(keys.signing_key().public_key()),
        "imports": staff.role != Role.STATION_MASTER,
        "largest": format.LARGEST >> 20,
        "typed": request.POST.get("fingerprint", "").strip(),
    }
    try:
        if "station" in request.POST:
            code = request.POST["station"].replace("\x00", "")
            return _download(staff, get_object_or_404(own, code=code))
        if request.method == "POST" and context["imports"]:
            if (upload := request.FILES.get("bundle")) is None or upload.file is None:
                raise BundleError("Choose the bundle's file.")
            context["outcome"] = import_bundle(upload.file, by=staff, trust=context["typed"])
            context["typed"] = ""
    except BundleError as error:
        context["refusal"] = str(error)
    return render(request, "bundles/bundles.html", context)
