"""A job's files, in the database, in chunks too small to keep a desk waiting."""

import time
import uuid
from collections.abc import Iterator
from datetime import timedelta
from typing import IO

from django.db.models import QuerySet
from django.utils import timezone

from registers.common.batches import PAUSE
from registers.models import Job, JobChunk, JobFile

CHUNK = 512 * 1024
CHUNKS_AT_A_TIME = 4
# A chunk with no file may belong to one that is still being written.
WRITTEN_WITHIN = timedelta(hours=1)


def write(file: IO[bytes]) -> tuple[uuid.UUID, int]:
    """Stores a file in chunks. Returns its id and size, for the caller to make the `JobFile`."""
    pk, size = uuid.uuid4(), 0
    for number, data in enumerate(iter(lambda: file.read(CHUNK), b"")):
        if number and not number % CHUNKS_AT_A_TIME:
            time.sleep(PAUSE)
        JobChunk.objects.create(file=pk, number=number, written_at=timezone.now(), data=data)
        size += len(data)
    return pk, size


def read(file: JobFile) -> Iterator[bytes]:
    for number in range(-(-file.size // CHUNK)):
        yield bytes(JobChunk.objects.get(file=file.id, number=number).data)


def erase(chunks: QuerySet[JobChunk]) -> None:
    while some := list(chunks.values_list("id", flat=True)[:CHUNKS_AT_A_TIME]):
        JobChunk.objects.filter(id__in=some).delete()
        if len(some) == CHUNKS_AT_A_TIME:
            time.sleep(PAUSE)


def delete(jobs: QuerySet[Job]) -> None:
    """Deletes jobs and their files.

    The job goes first, so that nothing is served or resumed from half a file.
    """
    for job in list(jobs.values_list("id", flat=True)):
        files = list(JobFile.objects.filter(job=job).values_list("id", flat=True))
        Job.objects.filter(id=job).delete()
        erase(JobChunk.objects.filter(file__in=files))


def _orphans() -> QuerySet[JobChunk]:
    return JobChunk.objects.exclude(file__in=JobFile.objects.values("id"))


def delete_expired() -> None:
    now = timezone.now()
    delete(Job.objects.filter(expires_at__lt=now))
    erase(_orphans().filter(written_at__lt=now - WRITTEN_WITHIN))


def delete_about(code: str, but: uuid.UUID | None = None) -> None:
    """Deletes the jobs about a station, since no copy of its records may outlive their disposal."""
    about = Job.objects.values_list("id", "stations")
    delete(Job.objects.filter(id__in=[pk for pk, codes in about if code in codes and pk != but]))


def erase_upload(job: Job) -> None:
    uploads = list(JobFile.objects.filter(job=job.id, part=0).values_list("id", flat=True))
    JobFile.objects.filter(id__in=uploads).delete()
    erase(JobChunk.objects.filter(file__in=uploads))
