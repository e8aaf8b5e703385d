"""Importing a bundle, so that a refusal changes nothing and no desk is kept waiting.

A few new entries are written in one transaction. Many are first tried in a scratch database, and
then written in parts, while their registers are marked as incomplete.

Every hash and signature is checked before anything is written. Nothing is ever appended to an
imported journal: the division's findings go into the installation's own.
"""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO

import msgspec
from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, transaction

from registers.bundles import merging, placing, planning, trial
from registers.bundles.format import BundleError, Place
from registers.bundles.planning import Plan
from registers.bundles.reading import Bundle, journal_of
from registers.bundles.reconciling import KIND, Tally, reconcile
from registers.common.batches import PAUSE
from registers.journal import keys
from registers.journal.writer import JournalWriter
from registers.models import Certificate, Register, Review, Staff
from registers.network import changes
from registers.retention import copies
from registers.state import locking

# The kind of the entries that begin and end an import in parts.
IN_PARTS = "import_bundle_in_parts"
OVERTAKEN = "Another bundle of this station was imported meanwhile. Import the latest again."
# A signature says who wrote an entry, and not that its values are of the right kinds.
_UNREADABLE = (
    msgspec.MsgspecError,
    ValueError,
    TypeError,
    AttributeError,
    LookupError,
    OverflowError,
    RecursionError,
)


@dataclass
class Outcome:
    station: Place
    fingerprint: str
    registers: list[str] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)


def admitted(file: IO[bytes], *, by: Staff | None, trust: bool | str) -> Bundle:
    """Refuses what can be refused without reading the bundle's records."""
    bundle = Bundle(file)
    placing.admit(bundle, by, trust)
    return bundle


@contextmanager
def refusing(noun: str = "bundle") -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise BundleError(f"This {noun} cannot be used. {' '.join(error.messages)}") from error
    except (IntegrityError, DataError) as error:
        raise BundleError(f"This {noun}'s rows clash with each other or with rows here.") from error
    except _UNREADABLE as error:
        raise BundleError(f"This {noun} is signed, but holds an unreadable entry.") from error


def import_bundle(
    file: IO[bytes],
    *,
    by: Staff | None = None,
    trust: bool | str = False,
    watch: Callable[[float], None] = lambda progress: None,
    before_writing: Callable[[], None] = lambda: None,
    job: uuid.UUID | None = None,
) -> Outcome:
    """Checks a bundle, imports it, and reconciles its registers.

    `trust` accepts a station's first key: any key, or the one with this fingerprint.
    """
    bundle = admitted(file, by=by, trust=trust)
    outcome = Outcome(bundle.manifest.station, keys.fingerprint(bundle.key))
    bundle.check(lambda done: watch(done / 10))
    certificates = Certificate.objects.filter(register__station__code=outcome.station.code)
    disposals = certificates.count()
    with refusing():
        with transaction.atomic():
            with changes.changing(KIND, by=by) as writer:
                placing.place(writer, bundle)
            transaction.set_rollback(True)
        plans = [planning.plan(bundle, copy) for copy in bundle.manifest.registers]
        planning.require_extension_by_new_key(bundle, plans)
        work = _Import(bundle, plans, by, trust)
        if planning.fit_one_transaction(plans):
            before_writing()
            work.at_once()
        else:
            trial.try_out(plans, lambda done: watch(0.1 + done * 0.4))
            before_writing()
            work.in_parts(lambda done: watch(0.5 + done * 0.4))
    outcome.registers = [f"{register}: {plan.said}" for register, plan in work.placed]
    if certificates.count() != disposals:
        copies.after_disposal([register for register, _ in work.placed], but=job)
    try:
        for register, _ in work.placed:
            reconcile(register, outcome.tally, by)
    except _UNREADABLE as error:
        raise BundleError("This bundle is imported, but its books cannot be compared.") from error
    return outcome


@dataclass
class _Import:
    bundle: Bundle
    plans: list[Plan]
    by: Staff | None
    trust: bool | str
    placed: list[tuple[Register, Plan]] = field(default_factory=list)

    def _begin(self, writer: JournalWriter) -> None:
        # Again under the lock, or two first bundles could each bring a key.
        placing.admit(self.bundle, self.by, self.trust)
        if any(planning.standing(plan.copy) != plan.before for plan in self.plans):
            raise BundleError(OVERTAKEN)
        self.placed = list(zip(placing.place(writer, self.bundle), self.plans, strict=True))
        for plan in self.plans:
            if plan.before is None or plan.to_write:
                locking.lock([plan.copy.journal.id])
                journal_of(plan.copy).save()

    def _finish(self, writer: JournalWriter) -> None:
        at = self.bundle.manifest.at
        for register, plan in self.placed:
            if plan.after is not None:
                copied_at = max(at, register.copied_at or at)
                changes.change(writer, register, arriving="", copied_at=copied_at)

    def at_once(self) -> None:
        with changes.changing(KIND, by=self.by) as writer:
            self._begin(writer)
            for register, plan in self.placed:
                for _, write in merging.steps(plan):
                    write()
                merging.verify(plan, register)
            self._finish(writer)

    def in_parts(self, watch: Callable[[float], None]) -> None:
        for plan in self.plans:
            for batch in plan.lost() if plan.lost else ():
                with changes.changing(KIND, by=self.by) as writer:
                    merging.set_aside(writer, plan.copy.journal.id, batch, plan.lost_head)
                time.sleep(PAUSE)
            for batch in merging.spared_lines(plan.copy.journal.id) if plan.rebuilds else ():
                with changes.changing(KIND, by=self.by) as writer:
                    merging.set_aside(writer, plan.copy.journal.id, batch)
        with changes.changing(IN_PARTS, by=self.by) as writer:
            self._begin(writer)
            writing = [(each, plan) for each, plan in self.placed if plan.to_write or plan.rebuilds]
            for register, plan in writing:
                changes.change(writer, register, arriving=uuid.uuid4().hex)
                if plan.lost:
                    gap = {"kind": "declared-gap", "at": writer.at, "text": plan.said}
                    writer.add(Review(register=register, subject=register.id, **gap))
        for index, (register, plan) in enumerate(writing):
            for done, write in merging.steps(plan):
                with transaction.atomic():
                    _lock_as_ours(register)
                    write()
                watch((index + done) / len(writing))
                time.sleep(PAUSE)
        with changes.changing(IN_PARTS, by=self.by) as writer:
            for register, _ in writing:
                _lock_as_ours(register)
            self._finish(writer)


def _lock_as_ours(register: Register) -> None:
    """Locks the register, and raises BundleError if another import has taken it over.

    An import that finds a copy incomplete takes it over, so the first may still be running.
    """
    locking.lock([register.id])
    if not Register.objects.filter(id=register.id, arriving=register.arriving).exists():
        raise BundleError(OVERTAKEN)
