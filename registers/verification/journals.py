"""Which journals there are, and the checks that each one gets."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

from django.db import DatabaseError

from registers.journal import chain
from registers.models import Installation, Journal, Register, Section, Station
from registers.state.stored import register_state
from registers.verification import (
    checkpoints,
    entries,
    orphans,
    receipts,
    serials,
    set_aside,
    stored,
    subjects,
)
from registers.verification.checkpoints import Checkpoint
from registers.verification.report import BadRecord, Report

SET_UP = "Set-up"
BREAK_RECORDED = "The journal records a break"
STRAYS = "Records outside any journal"
# Each bad record takes the journal's lock to be confirmed.
MOST_PROBLEMS = 20


class JournalToVerify(NamedTuple):
    id: str
    kind: str
    name: str


@contextmanager
def _noting(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except BadRecord as error:
        problems.append(str(error))
    except DatabaseError as error:
        problems.append(f"The check could not be finished: {error!s:.200}")


def journals_to_verify(codes: Collection[str] | None = None) -> list[JournalToVerify]:
    """The set-up's journal, and those of the stations with these codes, or of every station."""
    journals = {row["id"]: row["kind"] for row in stored.rows(Journal)}
    installations = {row["id"] for row in stored.rows(Installation)}
    installations = installations or {pk for pk, kind in journals.items() if kind == "installation"}
    stations = {row["id"]: row for row in stored.rows(Station)}
    code = {pk: f"{row['code']!s:.20}" for pk, row in stations.items()}
    sections = {
        row["id"]: f"{code.get(row['up_from_id'], '?')}-{code.get(row['up_to_id'], '?')}"
        for row in stored.rows(Section)
    }
    found = [
        JournalToVerify(pk, "station", f"{code[pk]} duty journal")
        for pk, row in stations.items()
        if (row["kept_here"] or pk in journals) and (codes is None or code[pk] in codes)
    ]
    found += [
        JournalToVerify(row["duty_journal"], "station", f"{code[pk]} duty journal, as sent")
        for pk, row in stations.items()
        if row["duty_journal"] and (codes is None or code[pk] in codes)
    ]
    for row in stored.rows(Register):
        here, section = code.get(row["station_id"], "?"), sections.get(row["section_id"], "?")
        if codes is None or here in codes:
            found.append(JournalToVerify(row["id"], "register", f"{here} register for {section}"))
    found.sort(key=lambda book: book.name)
    return [JournalToVerify(pk, "installation", SET_UP) for pk in sorted(installations)] + found


def _unwatched(entries: int) -> None:
    pass


def _is_arriving(book: JournalToVerify) -> bool:
    """Whether this copy is marked as half imported, or half sent.

    The set-up's journal or the station's key answers for the mark, so it cannot be forged.
    """
    with suppress(BadRecord):
        for row in stored.rows(Register, "WHERE id = %s AND imported", stored.key(book.id)):
            if row["arriving"]:
                return True
            entries.check_head(book.id, book.kind)
            return register_state(entries.head_of(book.id)).partial
    return False


def _verify(
    book: JournalToVerify,
    checkpoint: Checkpoint | None = None,
    progress: Callable[[int], None] = _unwatched,
) -> Report:
    report = _check(book, checkpoint, progress)
    if report.problems and book.kind == "register" and _is_arriving(book):
        return Report(book.name, 0, checked=False)
    return report


def _check(
    book: JournalToVerify, checkpoint: Checkpoint | None, progress: Callable[[int], None]
) -> Report:
    problems: list[str] = []
    records, breaks, first_break, whole = 0, 0, "", False
    with _noting(problems):
        for batch in entries.walk(book.id):
            records += len(batch)
            for entry in batch:
                if entry["kind"] == chain.BREAK:
                    breaks, first_break = breaks + 1, first_break or entries.named(entry)
            if len(problems) < MOST_PROBLEMS:
                rows, bad = subjects.check_batch(book.id, batch)
                records += rows
                problems += bad.values()
            progress(len(batch))
        whole = True
    if len(problems) >= MOST_PROBLEMS:
        problems[MOST_PROBLEMS:] = [
            f"The check of records stopped after {MOST_PROBLEMS} bad ones. There may be more."
        ]
    elif whole:
        with _noting(problems):
            if book.kind == "installation":
                records += stored.confirmed(book.id, lambda: subjects.check_set_up(book.id))
            else:
                records += stored.confirmed(book.id, lambda: subjects.check_one(book.id, book.id))
            subjects.check_no_other_subjects(book.id)
            if book.kind == "installation":
                set_aside.check()
    with _noting(problems):
        stored.confirmed(book.id, lambda: entries.check_head(book.id, book.kind))
    if book.kind == "register":
        with _noting(problems):
            stored.confirmed(book.id, lambda: serials.check(book.id))
    if checkpoint:
        with _noting(problems):
            checkpoints.check(checkpoint, book.id)
    if breaks:
        problems.append(
            f"{BREAK_RECORDED} at {first_break}: its head did not then fit its "
            "signature or its last entry." + (f" It has {breaks} in all." if breaks > 1 else "")
        )
    in_checkpoint = checkpoint is not None and book.id in checkpoint.journals
    return Report(book.name, records, tuple(dict.fromkeys(problems)), in_checkpoint)


def _with_receipt(report: Report, book: JournalToVerify, kept: receipts.Receipts) -> Report:
    problems = list(report.problems)
    warnings: tuple[str, ...] = ()
    with _noting(problems):
        warnings = tuple(kept.check(book.id))
    return replace(report, problems=tuple(problems), warnings=warnings)


def verify_register(register: Register, progress: Callable[[int], None] = _unwatched) -> Report:
    return _verify(JournalToVerify(str(register.id), "register", str(register)), progress=progress)


def verify_all(
    checkpoint: Checkpoint | None = None,
    codes: Collection[str] | None = None,
    progress: Callable[[int], None] = _unwatched,
) -> Iterator[Report]:
    """Yields a report on each journal, and one on what belongs to none.

    With `codes`, only on the set-up and those stations. `progress` is told of each batch.
    """
    problems: list[str] = []
    found: list[JournalToVerify] = []
    with _noting(problems):
        found = journals_to_verify(codes)
        if not any(book.kind == "installation" for book in found):
            raise BadRecord("The installation and its journal are missing.")
    if problems:
        yield Report(SET_UP, 0, tuple(problems))
    kept = receipts.read()
    for book in found:
        yield _with_receipt(_verify(book, checkpoint, progress), book, kept)
    if kept.seals or kept.warnings:
        yield Report(receipts.NAME, 0, warnings=tuple(dict.fromkeys(kept.warnings)))
    if codes is not None:
        return
    if checkpoint and found:
        known = {book.id for book in found}
        gone = f"This journal is in the checkpoint of {checkpoint.when}, but not in the database."
        for journal_id, head in checkpoint.journals.items():
            if head.sequence and journal_id not in known:
                yield Report(head.name, 0, (gone,), in_checkpoint=True)
    problems = []
    with _noting(problems):
        orphans.check()
    yield Report(STRAYS, 0, tuple(problems))


def make_checkpoint(codes: Collection[str] | None = None) -> bytes:
    try:
        return checkpoints.make({book.id: book.name for book in journals_to_verify(codes)})
    except BadRecord as error:
        raise checkpoints.CheckpointError(f"No checkpoint was made. {error}") from error
