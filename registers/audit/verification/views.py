"""The verification page."""

import io

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from registers.accounts import access
from registers.audit.verification.task import Verify, codes_of
from registers.common import clock
from registers.jobs import answers
from registers.jobs.task import Failed
from registers.rules.terms import IST
from registers.verification import checkpoints, journals


def _download(codes: set[str] | None) -> HttpResponse:
    name = f"plcr-checkpoint-{clock.now().astimezone(IST):%Y-%m-%d-%H%M}.json"
    return HttpResponse(
        journals.make_checkpoint(codes),
        content_type="application/json",
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


@access.for_supervisors
@require_http_methods(["GET", "HEAD", "POST"])
def verify(request: access.SignedIn) -> HttpResponseBase:
    context: dict[str, object] = {"largest": checkpoints.LARGEST >> 20}
    if request.method == "POST":
        upload = request.FILES.get("checkpoint")
        content = upload.read(checkpoints.LARGEST + 1) if upload is not None else None
        try:
            if "save" in request.POST:
                return _download(codes_of(request.user))
            if content is not None:
                checkpoints.read(content)
            return answers.as_posted(request, Verify(), io.BytesIO(content) if content else None)
        except (checkpoints.CheckpointError, Failed) as error:
            context["refusal"] = str(error)
    return render(request, "audit/verify.html", context)
