"""Blocks, and the units that go in under them."""

from django.db import models

from registers.models.base import Record
from registers.rules.block_kinds import KINDS, UNIT_KINDS

SINGLE_LINE, INTERRUPTION = "single_line", "interruption"
WORKINGS = {SINGLE_LINE: "Single line working", INTERRUPTION: "Total interruption"}
_OUTCOMES = {
    "ended": "Ended",
    "not_granted": "Refused or given up",
    "cancelled": "Cancelled",
    "incomplete": "Did not come in complete",
    "stale": "Closed at a recovery",
}


class Block(Record):
    """One block, as one end saw it. It is its own subject.

    Single line working and a total interruption have one too, for the whole section.
    """

    line = models.CharField(max_length=6)
    kind = models.CharField(max_length=20)
    # True at the end that proposed it.
    ours = models.BooleanField()
    link = models.CharField(max_length=6)
    number = models.CharField(max_length=40)  # of the message that asked for it
    purpose = models.CharField(max_length=200)
    place = models.CharField(max_length=60)
    in_charge = models.CharField(max_length=60)
    opened_by = models.CharField(max_length=60)
    opened_at = models.DateTimeField()
    until = models.DateTimeField(null=True)

    granted_at = models.DateTimeField(null=True)
    private_number = models.PositiveSmallIntegerField(null=True)

    closed_at = models.DateTimeField(null=True)
    # `until` as it stood at the end, after any extension.
    last_until = models.DateTimeField(null=True)
    outcome = models.CharField(max_length=12)
    certified_by = models.CharField(max_length=60)
    # Of an interruption, which ends only once all that ran in it is accounted for.
    restored_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["register", "opened_at"], name="block_by_time"),
            models.Index(fields=["register", "closed_at", "opened_at"], name="block_by_end"),
        ]

    @property
    def title(self) -> str:
        return WORKINGS.get(self.kind) or KINDS[self.kind].title

    @property
    def work(self) -> str:
        return ", ".join(filter(None, (self.purpose, self.place)))

    @property
    def outcome_in_words(self) -> str:
        return _OUTCOMES.get(self.outcome) or ("In force" if self.granted_at else "Asked")


class Unit(Record):
    """One trip of an engine, train, machine or trolley. Its subject is its block."""

    name = models.CharField(max_length=20)
    name_key = models.CharField(max_length=40, db_index=True)
    kind = models.CharField(max_length=20)
    line = models.CharField(max_length=6, blank=True)
    from_here = models.BooleanField()
    clears_here = models.BooleanField()  # as planned

    permitted_at = models.DateTimeField(null=True)
    private_number = models.PositiveSmallIntegerField(null=True)
    withdrawn_at = models.DateTimeField(null=True)
    sent_at = models.DateTimeField(null=True)
    # Its authority, and that form's serial in the station's printed book.
    form = models.CharField(max_length=12)
    printed_serial = models.CharField(max_length=20)

    closed_at = models.DateTimeField(null=True)
    outcome = models.CharField(max_length=12)

    @property
    def title(self) -> str:
        return UNIT_KINDS.get(self.kind, "")

    @property
    def outcome_in_words(self) -> str:
        waiting = (
            "Withdrawn" if self.withdrawn_at else "Permitted" if self.permitted_at else "Asked"
        )
        if self.outcome in ("in_here", "in_there"):
            here = self.outcome == "in_here"
            station = self.register.here if here else self.register.there
            return (
                f"Came in at {station.code}{'' if here == self.clears_here else ', not as planned'}"
            )
        return _OUTCOMES.get(self.outcome) or ("Sent" if self.sent_at else waiting)
