"""Holds, and certificates of disposal."""

from uuid import UUID

from django.db import models

from registers.models.base import Record, SetUp


class BaseHold(models.Model):
    """Keeps records of one register for an enquiry."""

    register_id: UUID

    # Shared by the rows that one hold wrote in each register of the station.
    placing = models.UUIDField()
    reference = models.CharField(max_length=60)
    official = models.UUIDField()
    placed_by = models.CharField(max_length=60)
    placed_at = models.DateTimeField()

    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    train = models.CharField(max_length=20)
    # The subjects held. With none listed, it is every subject begun by entry number `through`.
    subjects = models.JSONField(null=True)
    through = models.PositiveBigIntegerField()
    # {"main T/A 1425": {"runs": [[first, last]], "printed": [serial of a printed book]}}
    serials = models.JSONField()

    released_at = models.DateTimeField(null=True)
    released_by = models.CharField(max_length=60)

    class Meta:
        abstract = True


class Hold(Record, BaseHold):
    """A hold in a register that is kept here. It is its own subject."""


class DivisionHold(SetUp, BaseHold):
    """A hold on the copy of a register, which cannot be written in."""

    register = models.ForeignKey("registers.Register", models.PROTECT, related_name="+")


class Certificate(Record):
    """What one batch of a disposal removed. It is kept for good, so it names no train.

    The rows that share a `disposal` are one certificate, which is therefore true even if the
    disposal was cut off.
    """

    disposal = models.UUIDField(db_index=True)
    at = models.DateTimeField()
    by = models.CharField(max_length=60)
    railway = models.CharField(max_length=60)
    training = models.BooleanField()
    station = models.CharField(max_length=60)
    section = models.CharField(max_length=41)

    # Subjects: in the whole preview, and in this batch.
    previewed = models.PositiveIntegerField()
    removed = models.PositiveIntegerField()
    passages = models.PositiveIntegerField()
    # The days on which the first and the last of them were completed.
    first_day = models.DateField()
    last_day = models.DateField()
    serials = models.JSONField()  # as in Hold
