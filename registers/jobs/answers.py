"""Answering a request for long work: with the file itself, or with its job's page."""

import logging
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from django.contrib import messages
from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from registers.accounts.access import SignedIn
from registers.jobs import queue
from registers.jobs.task import PDF, Failed, Task, Working
from registers.journal.form_keys import key_of
from registers.models import Role
from tickets.pdf import RenderError

# Whoever waits holds one of the server's threads, and most must stay free for the desks.
MOST_WAITING = 3
MOST_FROM_ONE_PLACE = 2
CLIENT_GONE = 499

log = logging.getLogger(__name__)
_waiting: Counter[object] = Counter()
_counting = threading.Lock()


class _Abandoned(Exception):
    pass


def as_job(request: SignedIn, task: Task, upload: IO[bytes] | None = None) -> HttpResponseBase:
    try:
        job = queue.ask(request.user, task, key_of(request.POST.get("key")), upload)
    except Failed as error:
        messages.error(request, str(error))
        return redirect("jobs")
    return redirect("job", job.id)


@contextmanager
def _thread_to_wait_in(place: object) -> Iterator[bool]:
    with _counting:
        free = _waiting.total() < MOST_WAITING and _waiting[place] < MOST_FROM_ONE_PLACE
        _waiting[place] += free
    try:
        yield free
    finally:
        with _counting:
            _waiting[place] -= free


def _waited_for(request: SignedIn, task: Task, upload: IO[bytes] | None = None) -> HttpResponseBase:
    """Does the task within the request, and gives up if the browser leaves.

    With no thread to spare, it is a job.
    """
    gone = request.META.get("waitress.client_disconnected", bool)
    must_finish = threading.Event()

    def watch(progress: float) -> None:
        if gone() and not must_finish.is_set():
            raise _Abandoned

    work = Working(request.user, watch, upload=upload, forbid_cancelling=must_finish.set)
    # Offices count as one place, so that a thread is always left for a station.
    with _thread_to_wait_in(request.user.station_id) as free:
        if not free and request.user.role == Role.CONTROLLER:
            # He has no page of jobs.
            raise Failed("PLCR is making other papers just now. Try again in a moment.")
        if not free:
            return as_job(request, task, upload)
        try:
            output = task.do(work)
        except _Abandoned:
            return HttpResponse(status=CLIENT_GONE)
    if output is None:
        return render(request, "jobs/result.html", {"task": task, "result": work.result})
    name, kind, file = output
    return FileResponse(file, as_attachment=kind != PDF, filename=name, content_type=kind)


def at_once(request: SignedIn, task: Task) -> HttpResponseBase:
    """Answers with the task's file itself, or a 503 if it cannot be made."""
    try:
        return _waited_for(request, task)
    except (Failed, RenderError) as error:
        log.exception("Could not make “%s”", task.title)
        return render(request, "books/not_printed.html", {"error": error}, status=503)


def as_posted(request: SignedIn, task: Task, upload: IO[bytes] | None = None) -> HttpResponseBase:
    """Answers a page's form, which has a key, with a job.

    A script that sends no key waits for the result, and may fail.
    """
    return (as_job if "key" in request.POST else _waited_for)(request, task, upload)
