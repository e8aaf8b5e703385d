"""Paper line clear tickets, and what they share with every other printed form."""

import uuid
from collections.abc import Iterable
from typing import ClassVar, TypeVar

from django.db import models


class PrintedForm:
    """What a model with a serial declares, for search, dossiers, recovery and retention."""

    # Such as "T/C 1425". It names the series of serials, so it never changes.
    form_name: ClassVar[str]
    # The column of the time under which it is filed, and those that name who signed it.
    dated_by: ClassVar[str]
    signed_by: ClassVar[tuple[str, ...]]
    # The columns that are withheld while its passage is open.
    secret_columns: ClassVar[tuple[str, ...]] = ()
    # The field of the recovery form that asks for its last serial.
    recovery_field: ClassVar[str]
    # "up" or "dn" if only the end that sends trains that way has a book of it.
    sent_towards: ClassVar[str] = ""


class Authority(PrintedForm, models.Model):
    """A printed form that is handed to a loco pilot. It holds a copy of all that it prints."""

    dated_by = "issued_at"
    signed_by: ClassVar[tuple[str, ...]] = ("station_master",)
    # It is given the row as `paper`, and as `mark` any words that make a copy no authority.
    template: ClassVar[str]
    stylesheet: ClassVar[str] = "paper/forms-pdf.css"
    # The step that logs a printing. It prints as an authority only while that step is accepted.
    print_step: ClassVar[str]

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
    train = models.CharField(max_length=20)
    station_master = models.CharField(max_length=60)
    issued_at = models.DateTimeField()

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
        third = "THIRD" if self.book == "third" else ""
        parts = (self.section, third, self.sent_towards.upper(), f"{self.serial:06d}")
        return " ".join(filter(None, parts))

    def wording(self) -> list[tuple[str, str]]:
        """What to copy into the printed book, when it is written by hand."""
        return [("Train", self.train)]

    @property
    def title(self) -> str:
        """What a link to it says."""
        return f"cancelled {self.short_name}" if self.cancelled_at else self.short_name

    @property
    def short_name(self) -> str:
        return self.form_name


class Ticket(Authority):
    """A paper line clear ticket."""

    direction: ClassVar[str]
    signed_by = ("station_master", "delivered_by")
    secret_columns = ("private_number",)
    recovery_field = "last_ticket"
    print_step = "print_ticket"

    reason = models.CharField(max_length=200)
    from_station = models.CharField(max_length=60)
    to_station = models.CharField(max_length=60)
    description = models.CharField(max_length=60)
    through_instrument = models.BooleanField()
    inquiry_serial = models.CharField(max_length=60)  # of the T/A 1425
    private_number = models.PositiveSmallIntegerField()
    # At most one {"kind", "number", "points", "gates"} for each kind in SIGNAL_KINDS.
    signals = models.JSONField()

    delivered_at = models.DateTimeField(null=True)
    delivered_by = models.CharField(max_length=60)
    loco_pilot = models.CharField(max_length=60)

    class Meta(Authority.Meta):
        abstract = True

    @property
    def short_name(self) -> str:
        return "ticket"


class UpTicket(Ticket):
    form_name = "T/C 1425"
    direction = sent_towards = "up"


class DownTicket(Ticket):
    form_name = "T/D 1425"
    direction = sent_towards = "dn"


TICKETS: dict[str, type[UpTicket] | type[DownTicket]] = {"up": UpTicket, "dn": DownTicket}


Paper = TypeVar("Paper", bound=Authority)


def in_order_of_issue(tickets: Iterable[Paper]) -> list[Paper]:
    return sorted(tickets, key=lambda ticket: (ticket.issued_at, ticket.serial or 0))


SIGNAL_KINDS = {
    "starter": "Starter",
    "intermediate_starter": "Intermediate starter",
    "advanced_starter": "Advanced starter",
    "ibs": "IBS",
}
