from django.db import models

from registers.models.base import SetUp


class Installation(SetUp):
    """The one row that describes this installation. Its journal has the same id."""

    railway = models.CharField(max_length=60, default="Indian Railways")
    training = models.BooleanField(default=False)
    # 6 for half years that end in June and December, 3 for March and September.
    half_year_month = models.PositiveSmallIntegerField(default=6)
