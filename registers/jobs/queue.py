"""Asking for a job, and who may have its results."""

import uuid
from datetime import timedelta
from typing import IO

import msgspec
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from registers.accounts import access
from registers.jobs import launcher, store
from registers.jobs.task import Failed, Task
from registers.models import Hold, Job, JobFile, Role, Staff
from registers.network.succession import answers_for

KEPT_FOR = timedelta(hours=24)
MOST_WAITING = 10


def jobs_of(staff: Staff) -> QuerySet[Job]:
    return Job.objects.filter(owner=staff.id, expires_at__gte=timezone.now()).order_by(
        "-created_at"
    )


def holds_of(staff: Staff) -> list[str]:
    """The ids of the holds in force that a supervisor answers for.

    They let him see private numbers that are otherwise withheld.
    """
    if staff.role != Role.SUPERVISOR:
        return []
    holds = Hold.objects.filter(released_at=None, official__in=answers_for(staff))
    return sorted(map(str, holds.values_list("id", flat=True)))


def barred(job: Job, staff: Staff) -> str:
    """Why he may no longer have what he asked for, or ""."""
    if staff.role != job.role:
        return "Your role has changed since you asked for this."
    in_charge = set(access.stations_of(staff).values_list("code", flat=True))
    if staff.role != Role.ADMINISTRATOR and not in_charge >= set(job.stations):
        return "A station in this is no longer in your charge."
    if not set(holds_of(staff)) >= set(job.holds):
        return "This was made under a hold that you no longer have. Ask for it again."
    return ""


def ask(
    staff: Staff, task: Task, key: uuid.UUID | None = None, upload: IO[bytes] | None = None
) -> Job:
    """Queues a job, and returns it.

    The same form sent twice, or the same work while it still waits, is one job.
    """
    described, own = msgspec.json.encode(task).decode(), jobs_of(staff)
    waiting = own.filter(state=Job.State.WAITING)
    same = waiting.none() if upload else waiting.filter(kind=type(task).__name__, task=described)
    if job := (own.filter(id=key).first() if key else None) or same.first():
        return job
    if waiting.count() >= MOST_WAITING:
        raise Failed(f"You have {MOST_WAITING} jobs waiting. Let one finish, or cancel one.")
    now, stored = timezone.now(), store.write(upload) if upload else None
    job = Job(
        id=key or uuid.uuid4(),
        owner=staff.id,
        role=staff.role,
        kind=type(task).__name__,
        task=described,
        title=task.title,
        short=task.short,
        stations=task.stations(staff),
        holds=holds_of(staff),
        parts=task.parts,
        created_at=now,
        leased_until=now,
        expires_at=now + KEPT_FOR,
    )
    try:
        with transaction.atomic():
            job.save(force_insert=True)
            if stored:
                JobFile.objects.create(id=stored[0], job=job, part=0, size=stored[1])
    except IntegrityError:
        # The other half of a double click came first.
        if (first := own.filter(id=job.id).first()) is None:
            raise Failed("That page is out of date. Open it afresh.") from None
        return first
    launcher.wake()
    return job


def cancel(job: Job) -> bool:
    """Cancels the job. Returns False if it is too late."""
    waiting = Job.objects.filter(id=job.id, state=Job.State.WAITING, cancellable=True)
    if cancelled := bool(waiting.update(state=Job.State.CANCELLED, lease=None)):
        store.erase_upload(job)
    return cancelled
