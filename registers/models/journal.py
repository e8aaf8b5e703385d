"""Journals, their entries, and what accounts for missing records and serials."""

from django.db import models

from registers.models.base import Record


class Journal(models.Model):
    """The signed head of one chain of entries, and the current state that they led to.

    Its id is that of the register, station or installation whose journal it is. This is the
    row that an action locks.
    """

    id = models.UUIDField(primary_key=True)
    kind = models.CharField(max_length=12)  # "register", "station" or "installation"
    epoch = models.PositiveIntegerField(default=1)
    sequence = models.PositiveBigIntegerField(default=0)
    head = models.CharField(max_length=64)
    # Text rather than a JSON column, since the signature is over these exact characters.
    state = models.TextField(default="{}")
    key_id = models.CharField(max_length=16)
    signature = models.CharField(max_length=128)


class Entry(models.Model):
    """A permanent envelope around content that a disposal may remove."""

    hash = models.CharField(max_length=64, primary_key=True)
    journal = models.ForeignKey(Journal, models.PROTECT, related_name="entries", db_index=False)
    epoch = models.PositiveIntegerField()
    sequence = models.PositiveBigIntegerField()
    at = models.DateTimeField()
    kind = models.CharField(max_length=30)
    refusal = models.CharField(max_length=30)
    subject = models.UUIDField(db_index=True)
    # The one-use key of the submitted form. Only an accepted entry spends it.
    key = models.UUIDField(null=True, unique=True)
    content_hash = models.CharField(max_length=64)
    previous = models.CharField(max_length=64)
    content = models.TextField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["journal", "sequence"], name="a_journal_never_forks")
        ]
        indexes = [models.Index(fields=["journal", "at"], name="entry_by_time")]


class Disposed(Record):
    """Names a subject that a disposal removed. The triggers let nothing else be deleted."""

    gone = models.UUIDField(unique=True)


class SerialGap(Record):
    """Serials that are accounted for although their forms are not here. It is kept for good."""

    # As in the register's state, such as "main T/A 1425".
    series = models.CharField(max_length=20)
    first = models.PositiveIntegerField()
    last = models.PositiveIntegerField()
    # "disposed", or "declared" by the SM after a restore.
    cause = models.CharField(max_length=10)
