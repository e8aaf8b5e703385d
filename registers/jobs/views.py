"""A person's jobs: their progress, and their files."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_http_methods, require_safe

from registers.accounts.access import SignedIn, for_all_but_controllers
from registers.jobs import launcher, queue, store
from registers.jobs.task import PDF, task_of
from registers.models import Job

REFRESH_EVERY = 2
TOO_LATE: dict[str, str] = {
    Job.State.DONE: "It had already finished.",
    Job.State.WAITING: "It had gone too far to be cancelled.",
}


@for_all_but_controllers
@require_safe
def listing(request: SignedIn) -> HttpResponse:
    return render(request, "jobs/list.html", {"jobs": queue.jobs_of(request.user).defer("result")})


@for_all_but_controllers
@require_http_methods(["GET", "HEAD", "POST"])
def page(request: SignedIn, job_id: UUID) -> HttpResponse:
    job = queue.jobs_of(request.user).filter(id=job_id).first()
    if job is None:
        return render(request, "jobs/gone.html", status=404)
    if request.method == "POST":
        if not queue.cancel(job) and job.state in TOO_LATE:
            messages.info(request, TOO_LATE[job.state])
        return redirect("job", job.id)
    barred, waiting = queue.barred(job, request.user), job.state == Job.State.WAITING
    context: dict[str, Any] = {"job": job, "barred": barred}
    if not barred:
        context["files"] = job.files.exclude(part=0)
        context["running"] = waiting and (job.parts_done or job.leased_until > timezone.now())
        context["outcome"] = job.state == Job.State.DONE and task_of(job).template
    response = render(request, "jobs/job.html", context)
    if waiting:
        launcher.wake()
        response["Refresh"] = str(REFRESH_EVERY)
    return response


@for_all_but_controllers
@require_safe
def download(request: SignedIn, job_id: UUID, part: int) -> HttpResponseBase:
    job = get_object_or_404(queue.jobs_of(request.user), id=job_id)
    file = get_object_or_404(job.files.exclude(part=0), part=part)
    if why := queue.barred(job, request.user):
        raise PermissionDenied(why)
    named = content_disposition_header(file.content_type != PDF, file.name) or ""
    headers = {"Content-Disposition": named, "Content-Length": str(file.size)}
    return StreamingHttpResponse(store.read(file), content_type=file.content_type, headers=headers)
