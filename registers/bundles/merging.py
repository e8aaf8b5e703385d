"""Bringing an imported register up to its copy in a bundle, a short step at a time."""

import uuid
from collections.abc import Callable, Iterator
from functools import partial

from msgspec.structs import replace

from registers.audit.verification import verify_register
from registers.bundles import folding
from registers.bundles.exporting import lines_about
from registers.bundles.format import BundleError, Line
from registers.bundles.planning import Plan
from registers.common.batches import in_batches
from registers.journal import chain, tables
from registers.journal.writer import JournalWriter
from registers.models import Entry, Register, SetAside
from registers.retention import copies
from registers.verification.chosen import verifies_after
from registers.verification.journals import BREAK_RECORDED

ROWS_DELETED_AT_A_TIME = 500


def set_aside(
    writer: JournalWriter, register: uuid.UUID, batch: list[Line], head: chain.Seal | None = None
) -> None:
    ids = {uuid.uuid5(register, line.hash): line for line in batch}
    held = set(SetAside.objects.filter(id__in=ids).values_list("id", flat=True))
    writer.add_all(
        [
            SetAside(
                id=pk,
                register_id=register,
                sequence=line.sequence,
                entry=chain.canonical(replace(line, content=None)),
                head=chain.canonical(head) if head and head.head == line.hash else "",
                content=line.content,
                disposed_at=None if line.content else writer.at,
            )
            for pk, line in ids.items()
            if pk not in held
        ]
    )


def spared_lines(register: uuid.UUID) -> Iterator[list[Line]]:
    """The entries that only a hold here has kept, so that no bundle can give them back."""
    for subjects in in_batches(copies.spared(register), 50):
        yield lines_about(register, subjects)


def steps(plan: Plan) -> Iterator[tuple[float, Callable[[], object]]]:
    """The writes, in order, each with how much is done after it. Making one takes no lock."""
    register, total = plan.copy.journal.id, plan.to_write
    if plan.rebuilds:
        entries = Entry.objects.filter(journal=register).order_by("-sequence")
        records = (m._default_manager.filter(register_id=register) for m in tables.record_models())
        for rows in (*records, entries):
            while some := list(rows.values_list("pk", flat=True)[:ROWS_DELETED_AT_A_TIME]):
                yield 0, rows.model._default_manager.filter(pk__in=some).delete
    done = 0
    for write in (folding.add_entries, folding.add_rows) if total else ():
        for batch in plan.batches():
            done += len(batch)
            yield done / (2 * total), partial(write, batch)


def verify(plan: Plan, register: Register) -> None:
    if not plan.to_write or (plan.after and verifies_after(register.id, plan.after)):
        return
    for problem in verify_register(register).problems:
        # A break is the station's true history, and `verify` goes on reporting it here.
        if not problem.startswith(BREAK_RECORDED):
            raise BundleError(f"{plan.bundle.name(plan.copy)} does not verify. {problem}")
