"""What every submission shares: the lock, the one-use key, and the journalling of a refusal."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.forms import Form

from registers.actions.register_writer import RegisterWriter
from registers.actions.result import Result, first_result
from registers.common import clock
from registers.journal.writer import JournalWriter
from registers.models import Journal, Staff
from registers.rules.context import Refusal
from registers.state import locking


@dataclass
class Submission:
    """One sending of a form, while its journals are locked."""

    kind: str
    staff: Staff
    # The journals that it writes in.
    own: Collection[UUID]
    # Those, and the ones that it only reads.
    journals: dict[UUID, Journal]
    now: datetime

    def writer(self, register: UUID) -> RegisterWriter:
        return RegisterWriter(
            self.journals[register], kind=self.kind, staff=self.staff, now=self.now
        )

    def refuse(
        self, refusal: Refusal, form: Form | None = None, subject: UUID | None = None, **detail: Any
    ) -> Result:
        """Journals the refusal in each of its own journals, and changes nothing else."""
        for own in self.own:
            writer = JournalWriter(self.journals[own], kind=self.kind, by=self.staff, at=self.now)
            writer.append_entry(
                subject or uuid4(),
                refusal=refusal.code,
                detail={"message": refusal.message, **detail},
            )
        return Result(refusal.code, refusal.message, form)


def run_once(
    work: Callable[[Submission], Result],
    *,
    kind: str,
    staff: Staff,
    key: Any,
    writes: Collection[UUID],
    reads: Iterable[UUID] = (),
) -> Result:
    """Does `work` in one transaction, unless the key is spent: then it gives the first result."""
    with transaction.atomic():
        journals = locking.lock({*writes, *reads})
        return first_result(writes, key) or work(
            Submission(kind, staff, writes, journals, clock.now())
        )
