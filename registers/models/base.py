"""The two kinds of journalled row: set-up and record."""

import uuid
from typing import ClassVar

from django.db import models


class SetUp(models.Model):
    """A row of the installation's set-up. It may change, and each change is journalled."""

    unjournalled: ClassVar[tuple[str, ...]] = ()

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)

    class Meta:
        abstract = True


class Record(models.Model):
    """A row of a register's books. A column goes from empty to a value once.

    Rows with one subject (a passage, a suspension, an occurrence) are verified, held and
    disposed of together.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    register = models.ForeignKey("registers.Register", models.PROTECT, related_name="+")
    subject = models.UUIDField(db_index=True)

    class Meta:
        abstract = True
