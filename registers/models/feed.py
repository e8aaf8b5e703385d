"""The feed's tokens, and the order in which it gives entries.

Only a token is journalled. The order names no train, and a backup leaves it out. It has no foreign
key, since a copy's entries may be deleted and written again.
"""

from django.db import models

from registers.models.base import SetUp


class FeedToken(SetUp):
    """Lets one program read the feed."""

    name = models.CharField(max_length=60)
    # The token's SHA-256. The token is random, so a slow hash would add nothing.
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.name


class FeedItem(models.Model):
    """An entry's place in the feed."""

    number = models.BigIntegerField(primary_key=True)
    entry_hash = models.CharField(max_length=64, unique=True)
    register_id = models.UUIDField()
    # Random. A database that was put back gives the same numbers again, but with other marks.
    mark = models.CharField(max_length=16)


class FeedPosition(models.Model):
    """The last entry of a register that the feed has looked at."""

    register_id = models.UUIDField(primary_key=True)
    sequence = models.PositiveBigIntegerField(default=0)
    entry_hash = models.CharField(max_length=64)
    at = models.DateTimeField(null=True)
