"""Every serial from 1 to its counter is on a form, or in a gap that is accounted for."""

from collections import defaultdict

import msgspec

from registers.journal import tables
from registers.models import SerialGap
from registers.state.numbers import series
from registers.state.stored import register_state
from registers.verification import entries, stored
from registers.verification.report import BadRecord


def _runs(register_id: str) -> dict[str, list[tuple[int, int]]]:
    """The first and last of each unbroken run of serials, by series."""
    runs = defaultdict(list)
    for model in tables.record_models():
        if form_name := getattr(model, "form_name", None):
            sql = (
                "SELECT book, MIN(serial), MAX(serial) FROM (SELECT book, serial, serial - "
                "ROW_NUMBER() OVER (PARTITION BY book ORDER BY serial) AS run "
                f"FROM {stored.table(model)} WHERE register_id = %s AND serial IS NOT NULL) s "
                "GROUP BY book, run"
            )
            for book, first, last in stored.query(model, sql, [stored.key(register_id)]):
                runs[series(book, form_name)].append((first, last))
    for gap in stored.rows(SerialGap, "WHERE register_id = %s", stored.key(register_id)):
        runs[str(gap["series"])].append((gap["first"], gap["last"]))
    return runs


def highest(register_id: str) -> dict[str, int]:
    """The last serial of each series that the records show."""
    return {name: max(last for _, last in runs) for name, runs in _runs(register_id).items()}


def check(register_id: str) -> None:
    try:
        counters = register_state(entries.head_of(register_id)).serials
    except (msgspec.MsgspecError, TypeError, RecursionError) as error:
        raise BadRecord("The register's current state cannot be read.") from error
    runs = _runs(register_id)
    for name in sorted(counters.keys() | runs.keys()):
        if not all(isinstance(end, int) and end > 0 for run in runs[name] for end in run):
            raise BadRecord(f"The series {name:.40} has a serial that is not a number from 1 up.")
        counter, reached = counters.get(name, 0), 0
        for first, last in sorted(runs[name]):
            if first > reached + 1:
                break
            reached = max(reached, last)
        if reached < counter:
            raise BadRecord(f"Serial {reached + 1} of {name:.40} is not accounted for.")
        highest = max((last for _, last in runs[name]), default=0)
        if highest > counter:
            raise BadRecord(f"Serial {highest} of {name:.40} is beyond its counter, {counter}.")
