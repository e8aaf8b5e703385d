"""Long work and its results. These are not records: they expire, and no backup holds them."""

import uuid

from django.db import models


class Job(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    # The one-use key of the form that asked for it.
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    owner = models.UUIDField(db_index=True)
    role = models.CharField(max_length=20)
    kind = models.CharField(max_length=30)
    task = models.TextField()
    title = models.TextField()
    # Short work has a lane of its own, so that it never waits behind long work.
    short = models.BooleanField()
    # The codes of the stations whose records it reads, and the holds under which it read them.
    stations = models.JSONField()
    holds = models.JSONField()

    state = models.CharField(max_length=9, choices=State, default=State.WAITING)
    cancellable = models.BooleanField(default=True)
    parts = models.PositiveIntegerField()
    parts_done = models.PositiveIntegerField(default=0)
    # Of the part in hand, from 0 to 1.
    progress = models.FloatField(default=0)
    result = models.JSONField(default=dict)
    error = models.TextField(blank=True)

    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    # Whoever holds the lease is working on it. Once that runs out, any server may go on.
    lease = models.UUIDField(null=True)
    leased_until = models.DateTimeField()
    attempts = models.PositiveSmallIntegerField(default=0)

    @property
    def percent(self) -> int:
        return int(100 * (self.parts_done + self.progress) / self.parts)


class JobFile(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    job = models.ForeignKey(Job, models.CASCADE, related_name="files")
    # The part that made it, from 1. An upload is 0.
    part = models.PositiveIntegerField()
    name = models.CharField(max_length=200)
    content_type = models.CharField(max_length=100)
    size = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["part"]


class JobChunk(models.Model):
    """Part of a file. It has no foreign key, so that it can be written and deleted by itself."""

    file = models.UUIDField()
    number = models.PositiveIntegerField()
    written_at = models.DateTimeField()
    data = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["file", "number"], name="a_chunk_is_kept_once")
        ]
