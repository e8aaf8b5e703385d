"""The four imports, and the one way in which each is run."""

from collections.abc import Callable, Sequence
from typing import NamedTuple
from uuid import UUID

from django.core.exceptions import ValidationError

from registers.journal.draft import Draft
from registers.models import Staff
from registers.network import changes
from registers.setup.importing import sections, staff, stations, table, trains
from registers.setup.importing.applying import FLAG, Applying
from registers.setup.importing.headings import Column, Layout
from registers.setup.importing.locating import Matching
from registers.setup.importing.report import Record, Refused, Report, quoted


class Kind(NamedTuple):
    layout: Layout
    sample: list[list[str]]
    settle: Callable[[list[Record], Report], list[Record]]
    apply: Callable[[Applying], None]
    # Its rows refer to nothing else, so a dry run needs no installation.
    stands_alone: bool = False

    @property
    def columns(self) -> list[Column]:
        return [column for column in self.layout.columns if column.hint]


KINDS = {
    "stations": Kind(stations.LAYOUT, stations.SAMPLE, stations.settle, stations.apply, True),
    "sections": Kind(sections.LAYOUT, sections.SAMPLE, sections.settle, sections.apply),
    "staff": Kind(staff.LAYOUT, staff.SAMPLE, staff.settle, staff.apply),
    "trains": Kind(trains.LAYOUT, trains.SAMPLE, trains.settle, trains.apply, True),
}


class SetUpChanged(Exception):
    """The file would no longer do what its preview said."""


def _read(kind: str, data: bytes, matching: Matching | None) -> Report:
    report = Report()
    records = table.read(data, KINDS[kind].layout, report, matching)
    report.records = KINDS[kind].settle(records, report)
    return report


def read(kind: str, data: bytes, matching: Matching | None = None) -> Report:
    """Reads a file into a report, and refuses it for any fault. It touches no database."""
    report = _read(kind, data, matching)
    report.stop_if_failed()
    return report


def _apply(kind: str, work: Applying) -> Report:
    KINDS[kind].apply(work)
    work.keep()
    for code in set(work.flagged or ()) - work.stations.keys():
        work.report.fail(FLAG, f"no station has the code {quoted(code)}.")
    return work.report


def _carry_out(
    draft_it: Callable[[Draft], Report],
    dry_run: bool,
    by: Staff | None = None,
    key: UUID | None = None,
) -> Report:
    try:
        return (
            draft_it(changes.draft())
            if dry_run
            else changes.publish("import", draft_it, by=by, key=key)
        )
    except ValidationError as error:
        raise Refused(*error.messages) from error


def run(
    kind: str,
    data: bytes,
    *,
    dry_run: bool = False,
    matching: Matching | None = None,
    keep_here: Sequence[str] = (),
) -> Report:
    """Imports a file as the command does: all or nothing, and honouring a “kept here” column."""
    found = _read(kind, data, matching)

    def draft_it(draft: Draft) -> Report:
        report = _apply(kind, Applying(found.copy(), draft, dry_run, list(keep_here)))
        report.stop_if_failed()
        return report

    return _carry_out(draft_it, dry_run)


def run_for_page(
    kind: str,
    data: bytes,
    *,
    by: Staff,
    matching: Matching | None = None,
    previewed: str | None = None,
    key: UUID | None = None,
) -> Report:
    """A preview or, given its fingerprint, the import of its good rows. Nothing is kept here."""
    found, dry_run = _read(kind, data, matching), previewed is None

    def draft_it(draft: Draft) -> Report:
        report = _apply(kind, Applying(found.copy(), draft, dry_run, None))
        if previewed not in (None, report.fingerprint):
            raise SetUpChanged
        return report

    return _carry_out(draft_it, dry_run, by, key)
