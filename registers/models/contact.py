"""What a division knows just now of the stations that send to it. None of it is journalled."""

from datetime import datetime, timedelta

from django.db import models

# A station sends at least this often, even with nothing new.
HEARTBEAT = timedelta(seconds=15)
# News that is older than this is shown as stale.
STALE_AFTER = timedelta(seconds=60)
# The alarm of two senders ends this long after the second was last heard.
SECOND_SENDER_LASTS = timedelta(minutes=10)


class Contact(models.Model):
    """A station's latest sending. Its times are by this installation's clock."""

    station = models.OneToOneField(
        "registers.Station", models.CASCADE, primary_key=True, related_name="+"
    )
    heard_at = models.DateTimeField()
    # The last moment at which the station had nothing that is not held here.
    complete_at = models.DateTimeField(null=True)
    # All that it had entered by then has been compared with the other ends' books.
    compared_to = models.DateTimeField(null=True)
    # How far the station's clock is ahead of this one.
    clock_ahead = models.DurationField()
    second_sender_at = models.DateTimeField(null=True)
    # Why a part of that sending was not taken, if it was not.
    refusal = models.TextField(default="")
    # The station's signed outline of its set-up, for a rebuild.
    outline = models.TextField()

    def has_second_sender(self, now: datetime) -> bool:
        seen = self.second_sender_at
        return seen is not None and now - seen < SECOND_SENDER_LASTS


class Conflict(models.Model):
    """A line that its two ends have given to two things, for as long as that stands."""

    section = models.ForeignKey("registers.Section", models.CASCADE, related_name="+")
    line = models.CharField(max_length=6)
    since = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["section", "line"], name="one_conflict_on_a_line")
        ]
