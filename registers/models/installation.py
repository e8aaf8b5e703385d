"""The installation's own row."""

from django.db import models

from registers.models.base import SetUp


class Installation(SetUp):
    """The one row that describes this installation. Its journal has the same id."""

    railway = models.CharField(max_length=60, default="Indian Railways")
    training = models.BooleanField(default=False)
    # 6 for half years that end in June and December, 3 for March and September.
    half_year_month = models.PositiveSmallIntegerField(default=6)
    # True for a division's office, which imports bundles and need keep no register of its own.
    division = models.BooleanField(null=True, blank=True)
    # The Ed25519 key, in hex, of the division that this installation sends to.
    division_key = models.CharField(max_length=64, blank=True, default="")
    # After a restore, the time of the backup, until an administrator has reviewed the staff.
    staff_as_of = models.DateTimeField(null=True, blank=True)
