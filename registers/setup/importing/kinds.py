"""The four imports, and the one way in which each is run."""

from collections.abc import Callable
from typing import NamedTuple

from django.db import transaction

from registers.journal.scribe import Scribe
from registers.models import Staff
from registers.setup import changes
from registers.setup.importing import sections, staff, stations, table, trains
from registers.setup.importing.report import Record, Report


class Kind(NamedTuple):
    layout: table.Layout
    sample: list[list[str]]
    settle: Callable[[list[Record], Report], list[Record]]
    apply: Callable[[Report, Scribe | None], None]
    # Its rows refer to nothing else, so a dry run needs no installation, and takes no lock.
    stands_alone: bool = False

    @property
    def columns(self) -> list[table.Column]:
        return [column for column in self.layout.columns if column.hint]


KINDS = {
    "stations": Kind(stations.LAYOUT, stations.SAMPLE, stations.settle, stations.apply, True),
    "sections": Kind(sections.LAYOUT, sections.SAMPLE, sections.settle, sections.apply),
    "staff": Kind(staff.LAYOUT, staff.SAMPLE, staff.settle, staff.apply),
    "trains": Kind(trains.LAYOUT, trains.SAMPLE, trains.settle, trains.apply, True),
}


class SetUpChanged(Exception):
    """The file would no longer do what its preview said."""


def read(kind: str, data: bytes) -> Report:
    """Touches no database."""
    report = Report()
    report.records = KINDS[kind].settle(table.read(data, KINDS[kind].layout, report), report)
    report.stop_if_failed()
    return report


def run(
    kind: str,
    data: bytes,
    *,
    dry_run: bool = False,
    by: Staff | None = None,
    previewed: str | None = None,
) -> Report:
    """All or nothing. `previewed` is the fingerprint of the dry run that was agreed to."""
    report = read(kind, data)
    if dry_run and KINDS[kind].stands_alone:
        KINDS[kind].apply(report, None)
        return report
    with transaction.atomic():
        with changes.changing("import", by=by) as scribe:
            KINDS[kind].apply(report, scribe)
            report.stop_if_failed()
            if previewed not in (None, report.fingerprint):
                raise SetUpChanged
        if dry_run or not (report.new or report.changed):
            transaction.set_rollback(True)
    # After the commit, so that no station master's entry waits for the hashing.
    if kind == "staff" and not dry_run:
        staff.give_passwords(report)
    return report
