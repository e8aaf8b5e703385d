"""Bringing an imported register up to its copy in a bundle, a short step at a time."""

import uuid
from collections.abc import Callable, Iterator
from functools import partial

from registers.audit.verification import verify_register
from registers.bundles import folding
from registers.bundles.format import BundleError, Line
from registers.bundles.planning import Plan
from registers.journal import chain, tables
from registers.journal.writer import JournalWriter
from registers.models import Entry, Register, SetAside
from registers.verification.chosen import verifies_after

ROWS_DELETED_AT_A_TIME = 500


def set_aside(writer: JournalWriter, plan: Plan, batch: list[Line]) -> None:
    register = plan.copy.journal.id
    ids = {uuid.uuid5(register, line.hash): line for line in batch}
    held = set(SetAside.objects.filter(id__in=ids).values_list("id", flat=True))
    writer.add_all(
        [
            SetAside(
                id=pk,
                register_id=register,
                sequence=line.sequence,
                entry=chain.canonical(line),
                head=plan.lost_head if line.hash in plan.lost_head else "",
            )
            for pk, line in ids.items()
            if pk not in held
        ]
    )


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
        if not problem.startswith("The journal records a break"):
            raise BundleError(f"{plan.bundle.name(plan.copy)} does not verify. {problem}")
