"""Forms T/A and T/B 1425. Each has the id of its passage, and copies the names it prints."""

from django.db import models

from registers.models.base import Record
from tickets.models import PrintedForm


class LineClearForm(PrintedForm, Record):
    dated_by = "opened_at"
    signed_by = ("station_master",)
    secret_columns = ("private_number",)

    book = models.CharField(max_length=5)  # "main" or "third"
    serial = models.PositiveIntegerField(null=True)
    printed_serial = models.CharField(max_length=20)  # of a printed book, when written by hand
    section = models.CharField(max_length=41)
    railway = models.CharField(max_length=60)
    training = models.BooleanField()

    opened_at = models.DateTimeField()
    means = models.CharField(max_length=13)
    station_master = models.CharField(max_length=60)
    station = models.CharField(max_length=60)
    other_master = models.CharField(max_length=60)
    other_station = models.CharField(max_length=60)

    last_train = models.CharField(max_length=20)
    last_direction = models.CharField(max_length=2)
    last_left = models.CharField(max_length=60)
    last_left_at = models.DateTimeField(null=True)
    last_arrived = models.CharField(max_length=60)
    last_arrived_at = models.DateTimeField(null=True)

    train = models.CharField(max_length=20)
    description = models.CharField(max_length=60)
    direction = models.CharField(max_length=2)
    message_number = models.PositiveIntegerField(null=True)
    asked_at = models.DateTimeField(null=True)

    private_number = models.PositiveSmallIntegerField(null=True)
    line_clear_at = models.DateTimeField(null=True)
    # [{"gate", "pn", "reason"}]: a closure PN, or no PN and why the gate is not affected.
    gates = models.JSONField(null=True)

    refused_at = models.DateTimeField(null=True)
    refusal_reason = models.CharField(max_length=200)
    cancelled_at = models.DateTimeField(null=True)
    cancel_reason = models.CharField(max_length=200)
    detained_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(
                fields=["register", "book", "serial"], name="%(class)s_serial_is_used_once"
            )
        ]

    @property
    def number(self) -> str:
        if self.serial is None:
            return self.printed_serial
        return f"{self.section}{' THIRD' if self.book == 'third' else ''} {self.serial:06d}"


class InquiryForm(LineClearForm):
    form_name = "T/A 1425"
    recovery_field = "last_inquiry"


class ReplyForm(LineClearForm):
    form_name = "T/B 1425"
    recovery_field = "last_reply"


FORM_MODEL_BY_END: dict[str, type[InquiryForm] | type[ReplyForm]] = {
    "X": InquiryForm,
    "Y": ReplyForm,
}
