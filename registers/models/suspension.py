"""Suspensions of block working, and numbered messages."""

from datetime import datetime
from uuid import UUID

from django.db import models

from registers.models.base import Record


class Suspension(Record):
    """One line's time on paper, at one end: a row of the failure register."""

    line = models.CharField(max_length=6)
    cause = models.CharField(max_length=20)
    means = models.CharField(max_length=13)
    message = models.CharField(max_length=40)
    began_at = models.DateTimeField()
    began_by = models.CharField(max_length=60)

    controller_advised_at = models.DateTimeField(null=True)
    maintainer_advised_at = models.DateTimeField(null=True)
    inspector_advised_at = models.DateTimeField(null=True)
    officers_advised_at = models.DateTimeField(null=True)

    resumed_at = models.DateTimeField(null=True)
    resumed_by = models.CharField(max_length=60)
    # Every cause in turn, written at resumption.
    causes = models.JSONField(null=True)
    certified_by = models.CharField(max_length=60)
    resumption_advised = models.CharField(max_length=200)

    class Meta:
        indexes = [models.Index(fields=["register", "began_at"], name="suspension_by_time")]

    @classmethod
    def during(
        cls, register: UUID, line: str, opened_at: datetime, closed_at: datetime | None
    ) -> "Suspension | None":
        """The suspension under which a passage with these times ran, if any is entered."""
        rows = cls.objects.filter(register=register, line=line).exclude(resumed_at__lt=opened_at)
        rows = rows.filter(began_at__lte=closed_at) if closed_at else rows
        return rows.order_by("began_at").first()


class Message(Record):
    """A numbered message or its acknowledgement, as this end sent it."""

    kind = models.CharField(max_length=30)  # the action that sent it
    number = models.CharField(max_length=40)
    at = models.DateTimeField()
    railway = models.CharField(max_length=60)
    training = models.BooleanField()
    station_master = models.CharField(max_length=60)
    station = models.CharField(max_length=60)
    other_station = models.CharField(max_length=60)
    text = models.TextField()

    class Meta:
        indexes = [models.Index(fields=["register", "at"], name="message_by_time")]
