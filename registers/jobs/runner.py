"""Doing the jobs that wait, a part at a time, each under a lease."""

import logging
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from typing import Any

from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from registers.jobs import launcher, queue, store
from registers.jobs.task import Failed, Output, Working, task_of
from registers.models import Job, JobChunk, JobFile, Staff
from tickets.pdf import RenderError

LEASE = timedelta(seconds=20)
RENEW_EVERY = 1.0
# A part that has ended its process this often would end the next one too.
MOST_ATTEMPTS = 3

log = logging.getLogger(__name__)


class _Lost(Exception):
    """The job was cancelled or deleted, or another server has taken it over."""


class Lease:
    def __init__(self, job: Job) -> None:
        self.job, self.renewed_at = job, time.monotonic()

    @property
    def row(self) -> QuerySet[Job]:
        return Job.objects.filter(id=self.job.id, lease=self.job.lease)

    def renew(self, **more: Any) -> bool:
        return bool(self.row.update(leased_until=timezone.now() + LEASE, **more))

    def watch(self, progress: float) -> None:
        if time.monotonic() - self.renewed_at >= RENEW_EVERY:
            self.renewed_at = time.monotonic()
            if not self.renew(progress=min(progress, 1)):
                raise _Lost

    def forbid_cancelling(self) -> None:
        if not self.renew(cancellable=False):
            raise _Lost

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Renews the lease from a thread, through a step too long to call `watch` in time."""
        over = threading.Event()

        def keep() -> None:
            while not over.wait(LEASE.total_seconds() / 4):
                with suppress(DatabaseError):
                    self.renew()
            connection.close()

        threading.Thread(target=keep, daemon=True).start()
        try:
            yield
        finally:
            over.set()

    def end(self, **changes: Any) -> bool:
        now = timezone.now()
        return bool(
            self.row.update(
                lease=None,
                leased_until=now,
                expires_at=now + queue.KEPT_FOR,
                progress=0,
                attempts=0,
                **changes,
            )
        )


def claim(short: bool) -> Lease | None:
    """The job that has waited longest since its last part, so that long jobs take turns."""
    for job in launcher.unleased(short).order_by("leased_until")[:5]:
        taken: dict[str, Any] = {"lease": uuid.uuid4(), "leased_until": timezone.now() + LEASE}
        launcher.unleased(short).filter(id=job.id).update(attempts=F("attempts") + 1, **taken)
        if ours := Job.objects.filter(id=job.id, lease=taken["lease"]).first():
            return Lease(ours)
    return None


def _do_part(lease: Lease) -> None:
    job = lease.job
    staff = Staff.objects.filter(id=job.owner, is_active=True).first()
    if why := queue.barred(job, staff) if staff else "Whoever asked for this has left.":
        raise Failed(why)
    if job.attempts > MOST_ATTEMPTS:
        raise Failed(f"The work was cut off {MOST_ATTEMPTS} times. Ask for less at once.")
    assert staff is not None
    work = Working(staff, lease.watch, job.parts_done + 1, job.result, job=job.id)
    work.forbid_cancelling = lease.forbid_cancelling
    with ExitStack() as stack:
        for upload in job.files.filter(part=0):
            work.upload = stack.enter_context(tempfile.TemporaryFile())
            work.upload.writelines(store.read(upload))
            work.upload.seek(0)
        _finish_part(lease, work, task_of(job).do(work))


def _finish_part(lease: Lease, work: Working, output: Output | None) -> None:
    job, file = lease.job, None
    if output:
        with output.file:
            pk, size = store.write(output.file)
        file = JobFile(
            id=pk,
            job=job,
            part=work.part,
            name=output.name,
            content_type=output.content_type,
            size=size,
        )
    state = Job.State.DONE if work.part == job.parts else Job.State.WAITING
    holds = sorted({*job.holds, *queue.holds_of(work.staff)})
    with transaction.atomic():
        if ours := lease.end(state=state, parts_done=work.part, result=work.result, holds=holds):
            JobFile.objects.bulk_create([file] if file else [])
    if file and not ours:
        store.erase(JobChunk.objects.filter(file=file.id))


def work_on(lease: Lease) -> None:
    try:
        with lease.kept():
            _do_part(lease)
    except _Lost:
        return
    except (Failed, RenderError) as error:
        lease.end(state=Job.State.FAILED, error=str(error))
    except DatabaseError:
        # The lease runs out, and the part is tried again when the database is back.
        raise
    except Exception as error:
        log.exception("The job “%s” failed", lease.job.title)
        lease.end(state=Job.State.FAILED, error=f"PLCR met a fault of its own: {error!r:.200}")
    if not Job.objects.filter(id=lease.job.id, state=Job.State.WAITING).exists():
        store.erase_upload(lease.job)


def run_waiting(short: bool) -> None:
    while lease := claim(short):
        work_on(lease)
