"""What the division writes about imported registers, in the installation's own journal."""

from datetime import datetime

import msgspec
from django.db import models

from registers.models.base import SetUp


class Review(SetUp):
    """A finding raised at the division or, under its id, an imported one that was closed here.

    The pages read it in a union with Finding, so it has the same columns in the same order.
    """

    register = models.ForeignKey("registers.Register", models.PROTECT, related_name="+")
    subject = models.UUIDField(db_index=True)
    kind = models.CharField(max_length=30)
    at = models.DateTimeField()
    text = models.TextField()

    closed_at = models.DateTimeField(null=True)
    closed_by = models.CharField(max_length=60)
    remark = models.CharField(max_length=500)


class Envelope(msgspec.Struct):
    """What is read of an entry that was set aside."""

    hash: str = ""
    journal_id: str = ""
    at: datetime | None = None
    kind: str = ""
    refusal: str = ""
    content_hash: str = ""
    content: str | None = None


class SetAside(SetUp):
    """An entry that was held here, and that the station then lost in a recovery."""

    # Its hash is in `entry`, so it can be checked, and yet be disposed of.
    unjournalled = ("content",)

    register = models.ForeignKey("registers.Register", models.PROTECT, related_name="+")
    sequence = models.PositiveBigIntegerField()
    # The entry's envelope. Release 1.0 left its content in it too.
    entry = models.TextField()
    # On the last entry of a stretch, the station's signed head, with its state as a hash.
    head = models.TextField()
    content = models.TextField(null=True)
    disposed_at = models.DateTimeField(null=True, blank=True)

    @property
    def envelope(self) -> Envelope:
        return msgspec.json.decode(self.entry, type=Envelope)
