"""What controllers enter, in the installation's own journal (BWM 8.7a)."""

from django.db import models

from registers.models.base import SetUp


class ControlEntry(SetUp):
    controller = models.ForeignKey("registers.Staff", models.PROTECT, related_name="+")
    name = models.CharField(max_length=60)
    at = models.DateTimeField()
    # Of its entry in the journal, which gives the order whatever the clock did.
    sequence = models.PositiveBigIntegerField(db_index=True)

    class Meta:
        abstract = True


class TakeOver(ControlEntry):
    """A controller's taking over of his sections."""

    # His stations at that time, by code.
    charge = models.JSONField()
    charge_of_all = models.BooleanField()

    def includes(self, *codes: str) -> bool:
        return self.charge_of_all or any(code in self.charge for code in codes)


class Acknowledgement(ControlEntry):
    """A controller's acknowledgement of one failure. It lasts until he next takes over."""

    take_over = models.ForeignKey(TakeOver, models.PROTECT, null=True, related_name="+")
    section = models.ForeignKey("registers.Section", models.PROTECT, related_name="+")
    # The failure as he was shown it.
    failure = models.CharField(max_length=200)
    # Each end's record of it at that time, as `control.failures.FailureRecord` has them.
    records = models.JSONField()
