"""Passages, and the remarks and corrections on records."""

from django.db import models

from registers.models.base import Record
from registers.rules import terms


class Passage(Record):
    """One attempt to pass one train, as one end saw it. It is its own subject."""

    line = models.CharField(max_length=6)
    end = models.CharField(max_length=1)  # X sends the train, Y receives it
    direction = models.CharField(max_length=2)
    working = models.CharField(max_length=15)  # "paper", "instrument" or "brought_forward"
    link = models.CharField(max_length=6)
    # At Y on a linked section, the passage at X that this one answers.
    answers = models.UUIDField(null=True, db_index=True)
    suspension = models.UUIDField(null=True, db_index=True)
    late = models.BooleanField(default=False)
    opened_by = models.CharField(max_length=60)
    opened_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)
    outcome = models.CharField(max_length=10)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["register", "line"],
                condition=models.Q(closed_at=None),
                name="one_open_passage_at_each_end_of_a_line",
            )
        ]
        indexes = [
            models.Index(fields=["register", "opened_at"], name="passage_by_time"),
            models.Index(fields=["register", "closed_at", "opened_at"], name="passage_by_end"),
        ]


class Annotation(Record):
    # The journal's sequence, so that order never depends on the clock.
    position = models.PositiveBigIntegerField()
    at = models.DateTimeField()
    by = models.CharField(max_length=60)

    class Meta:
        abstract = True


class Remark(Annotation):
    """A line in the remarks column of the subject's row in the Train Signal Register."""

    text = models.TextField()


class Correction(Annotation):
    """Strikes through the column named `field` in a passage's TSR row and its T/A or T/B.

    `old` and `new` are text; a time is in ISO 8601. An empty `new` only strikes through.
    """

    field = models.CharField(max_length=20)
    old = models.CharField(max_length=60)
    new = models.CharField(max_length=60)
    reason = models.CharField(max_length=200)

    class Meta:
        indexes = [models.Index(fields=["field", "new"], name="correction_by_value")]

    @property
    def of_occurrence(self) -> bool:
        return self.field.startswith("at ")

    @property
    def title(self) -> str:
        column = self.field.partition(" ")[0]
        return terms.CORRECTABLE.get(column, column.replace("_", " ").capitalize())
