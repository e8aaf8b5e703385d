"""The page for exporting and importing bundles."""

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_http_methods

from registers.accounts import access
from registers.bundles import format
from registers.bundles.format import BundleError
from registers.bundles.importing import admitted
from registers.bundles.tasks import ExportBundle, ImportBundle
from registers.jobs import answers
from registers.jobs.task import Failed
from registers.journal import keys
from registers.models import Register, Role
from registers.state.copies import contacts, known_until


@access.for_all_but_controllers
@require_http_methods(["GET", "HEAD", "POST"])
def bundles(request: access.SignedIn) -> HttpResponseBase:
    staff, stations = request.user, access.stations_of(request.user)
    own = stations.filter(kept_here=True, registers__imported=False).distinct()
    copies = Register.objects.filter(imported=True).order_by("station__code")
    if staff.role != Role.ADMINISTRATOR:
        copies = copies.filter(station__in=stations)
    listed = list(copies.select_related("section__up_from", "section__up_to"))
    heard = contacts(listed)
    context: dict[str, Any] = {
        "own": own,
        "copies": [(each, known_until(each, heard)) for each in listed],
        "fingerprint": keys.fingerprint(keys.signing_key().public_key()),
        "imports": staff.role != Role.STATION_MASTER,
        "largest": format.LARGEST >> 20,
        "typed": request.POST.get("fingerprint", "").strip(),
    }
    try:
        if "station" in request.POST:
            code = request.POST["station"].replace("\x00", "")
            return answers.as_posted(request, ExportBundle(get_object_or_404(own, code=code).code))
        if request.method == "POST" and context["imports"]:
            if (upload := request.FILES.get("bundle")) is None or upload.file is None:
                raise BundleError("Choose the bundle's file.")
            # What can be refused from its first line is refused here, with the form still in hand.
            code = admitted(upload.file, by=staff, trust=context["typed"]).manifest.station.code
            upload.file.seek(0)
            return answers.as_posted(request, ImportBundle(code, context["typed"]), upload.file)
    except (BundleError, Failed) as error:
        context["refusal"] = str(error)
    return render(request, "bundles/bundles.html", context)
