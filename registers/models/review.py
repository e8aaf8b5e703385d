"""What the division writes about imported registers, in the installation's own journal."""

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


class SetAside(SetUp):
    """An entry that a bundle once held, and that the station then lost in a recovery."""

    register = models.ForeignKey("registers.Register", models.PROTECT, related_name="+")
    sequence = models.PositiveBigIntegerField()
    # Both as the bundle had them. The last entry of a stretch has the station's signed head.
    entry = models.TextField()
    head = models.TextField()
