"""Findings for a supervisor."""

from django.db import models

from registers.models.base import Record
from registers.rules import terms


class Finding(Record):
    """Something that a supervisor should look at. Its subject is the record concerned."""

    kind = models.CharField(max_length=30)
    at = models.DateTimeField()
    text = models.TextField()

    closed_at = models.DateTimeField(null=True)
    closed_by = models.CharField(max_length=60)
    remark = models.CharField(max_length=500)

    class Meta:
        indexes = [models.Index(fields=["register", "closed_at"], name="finding_by_state")]

    @property
    def title(self) -> str:
        return terms.FINDINGS.get(self.kind, self.kind)
