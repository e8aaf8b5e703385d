"""The rows of the Train Signal Register."""

from django.db import models

from registers.models.base import Record

# In the order in which they are written.
TRAIN_TIMES = ("asked_at", "line_clear_at", "entered_at", "cleared_at")


class TrainSignalRow(Record):
    """A row of the Train Signal Register: a train, or an occurrence written across the page.

    A train's row has the id of its passage.
    """

    kind = models.CharField(max_length=30)  # "train", or the action that wrote the occurrence
    day = models.DateField()
    # The journal's sequence, then the row's place in that entry. Order never follows the clock.
    position = models.PositiveBigIntegerField()
    place = models.PositiveSmallIntegerField(default=0)
    at = models.DateTimeField()
    by = models.CharField(max_length=60)
    line = models.CharField(max_length=6)
    red = models.BooleanField()
    # For a train begun in black: the first of TRAIN_TIMES that was entered in red.
    red_from = models.CharField(max_length=13)

    train = models.CharField(max_length=20)
    train_key = models.CharField(max_length=40)
    description = models.CharField(max_length=60)
    # A key of `trains.KINDS`. Empty in a row that release 1.0 wrote.
    train_kind = models.CharField(max_length=20, default="")
    direction = models.CharField(max_length=2)
    end = models.CharField(max_length=1)
    asked_at = models.DateTimeField(null=True)
    line_clear_at = models.DateTimeField(null=True)
    private_number = models.PositiveSmallIntegerField(null=True)
    entered_at = models.DateTimeField(null=True)
    cleared_at = models.DateTimeField(null=True)

    text = models.TextField()
    reason = models.CharField(max_length=200)
    # Trains cross-checked or brought forward: [{"train", "pn", "direction", "times"}].
    trains = models.JSONField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["register", "day", "position"], name="tsr_by_day"),
            models.Index(fields=["train_key", "at"], name="tsr_by_train"),
            models.Index(fields=["private_number", "at"], name="tsr_by_pn"),
        ]

    @property
    def time_column(self) -> str:
        """What a correction of an occurrence's time names, since a subject has many such rows."""
        return f"at {self.position}"
