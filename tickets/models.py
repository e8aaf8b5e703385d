"""Paper line clear tickets. A ticket holds a copy of everything that it prints."""

import uuid
from collections.abc import Iterable
from typing import ClassVar

from django.db import models


class Ticket(models.Model):
    form_name: ClassVar[str]
    direction: ClassVar[str]

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    # Plain ids rather than foreign keys, so that this app knows nothing of registers.
    register_id = models.UUIDField()
    subject = models.UUIDField(db_index=True)

    book = models.CharField(max_length=5)  # "main" or "third"
    serial = models.PositiveIntegerField(null=True)
    printed_serial = models.CharField(max_length=20)  # of a printed book, when written by hand
    section = models.CharField(max_length=41)  # such as "UPW-KMC"

    railway = models.CharField(max_length=60)
    training = models.BooleanField()
    reason = models.CharField(max_length=200)
    from_station = models.CharField(max_length=60)
    to_station = models.CharField(max_length=60)
    train = models.CharField(max_length=20)
    description = models.CharField(max_length=60)
    through_instrument = models.BooleanField()
    inquiry_serial = models.CharField(max_length=60)  # of the T/A 1425
    private_number = models.PositiveSmallIntegerField()
    # At most one {"kind", "number", "points", "gates"} for each kind in SIGNAL_KINDS.
    signals = models.JSONField()
    station_master = models.CharField(max_length=60)
    issued_at = models.DateTimeField()

    delivered_at = models.DateTimeField(null=True)
    delivered_by = models.CharField(max_length=60)
    loco_pilot = models.CharField(max_length=60)

    cancelled_at = models.DateTimeField(null=True)
    cancel_reason = models.CharField(max_length=200)

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(
                fields=["register_id", "book", "serial"], name="%(class)s_serial_is_used_once"
            )
        ]
        indexes = [models.Index(fields=["register_id", "issued_at"], name="%(class)s_by_time")]

    @property
    def number(self) -> str:
        """The serial as it is printed, and as it goes into the register's remarks."""
        if self.serial is None:
            return self.printed_serial
        third = " THIRD" if self.book == "third" else ""
        return f"{self.section}{third} {self.direction.upper()} {self.serial:06d}"


class UpTicket(Ticket):
    form_name = "T/C 1425"
    direction = "up"


class DownTicket(Ticket):
    form_name = "T/D 1425"
    direction = "dn"


TICKETS: dict[str, type[UpTicket] | type[DownTicket]] = {"up": UpTicket, "dn": DownTicket}


def in_order_of_issue(tickets: Iterable[Ticket]) -> list[Ticket]:
    return sorted(tickets, key=lambda ticket: (ticket.issued_at, ticket.serial or 0))


SIGNAL_KINDS = {
    "starter": "Starter",
    "intermediate_starter": "Intermediate starter",
    "advanced_starter": "Advanced starter",
    "ibs": "IBS",
}
