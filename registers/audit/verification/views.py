from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from registers import access, clock
from registers.audit.verification import books, checkpoints
from registers.models import Staff
from registers.rules.terms import IST


def _codes(staff: Staff) -> set[str] | None:
    if staff.charge_of_all:
        return None
    return set(access.stations_of(staff).values_list("code", flat=True))


def _download(codes: set[str] | None) -> HttpResponse:
    name = f"plcr-checkpoint-{clock.now().astimezone(IST):%Y-%m-%d-%H%M}.json"
    return HttpResponse(
        books.make_checkpoint(codes),
        content_type="application/json",
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


@access.for_supervisors
@require_http_methods(["GET", "HEAD", "POST"])
def verify(request: access.SignedIn) -> HttpResponse:
    context: dict[str, object] = {"largest": checkpoints.LARGEST >> 20}
    if request.method == "POST":
        codes, upload = _codes(request.user), request.FILES.get("checkpoint")
        try:
            if "save" in request.POST:
                return _download(codes)
            checkpoint = None
            if upload is not None:
                checkpoint = checkpoints.read(upload.read(checkpoints.LARGEST + 1))
        except checkpoints.CheckpointError as error:
            context["refusal"] = str(error)
        else:
            reports = sorted(books.verify_all(checkpoint, codes), key=lambda report: report.ok)
            context |= {
                "reports": reports,
                "failed": sum(not report.ok for report in reports),
                "records": sum(report.records for report in reports),
                "at": clock.now(),
                "checkpoint": checkpoint,
            }
    return render(request, "audit/verify.html", context)
