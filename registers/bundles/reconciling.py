"""Comparing the two ends' books, a week at a time. No finding quotes a private number."""

import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import msgspec
from django.db.models import Max

from registers.common import clock
from registers.journal import queries, sql
from registers.models import (
    Certificate,
    Contact,
    Correction,
    Entry,
    Passage,
    Register,
    Review,
    Staff,
    TrainSignalRow,
)
from registers.models.tsr import TRAIN_TIMES
from registers.network import changes
from registers.paper.corrections import overlay
from registers.rules.context import train_key
from registers.rules.state import Outcome
from registers.rules.terms import CORRECTABLE, IST
from registers.rules.times import CLOCKS_MAY_DIFFER
from registers.state import copies
from tickets.times import day_and_time

KIND = "import_bundle"
WEEK, DAY, HOUR = timedelta(days=7), timedelta(days=1), timedelta(hours=1)
MOST_LISTED = 200
OUTCOMES = {
    "arrived": "arrived",
    "cleared": "not arrived complete",
    "cancelled": "not run",
    "refused": "not run",
    # Release 1.0, which the other end may have, enters a train that comes back as cancelled.
    "returned": "not run",
    "stale": "closed at a recovery",
}


@dataclass
class Tally:
    count: int = 0
    new: int = 0
    listed: list[str] = field(default_factory=list)


class Run(NamedTuple):
    """A passage's row in the Train Signal Register, as corrected."""

    passage: Passage
    code: str
    train: str
    pn: int | None
    times: dict[str, datetime]

    @property
    def at(self) -> datetime:
        return self.times.get("line_clear_at", self.passage.opened_at)

    @property
    def time_asked_unheard(self) -> bool:
        """Whether Y typed no time asked, so that its row took the time of the grant."""
        passage, asked_at = self.passage, self.times.get("asked_at")
        if passage.end != "Y" or asked_at != self.times.get("line_clear_at"):
            return False
        if passage.link == "linked" and passage.working == "paper":
            return False
        entries = Entry.objects.filter(subject=passage.id, refusal="").exclude(content=None)
        details = (msgspec.json.decode(each.content or "")["detail"] for each in entries)
        typed = (detail.get("typed", {}) for detail in details)
        return not any(each.get("time_asked") or each.get("asked") for each in typed)

    @property
    def is_stale(self) -> bool:
        return self.passage.outcome == Outcome.STALE

    @property
    def outcome(self) -> str:
        return OUTCOMES.get(self.passage.outcome, self.passage.outcome)


def _when(at: datetime) -> str:
    return day_and_time(at, "/")


def _runs(register: Register, start: datetime, end: datetime) -> list[Run]:
    opened = "WHERE register_id = %s AND opened_at BETWEEN %s AND %s"
    passages = sql.select(Passage, opened, register.id, start, end)
    by_id = {passage.id: passage for passage in passages}
    corrections = defaultdict(list)
    for correction in sql.rows_with(Correction, "subject", by_id):
        corrections[correction.subject].append(correction)
    runs = []
    for row in sorted(sql.rows_with(TrainSignalRow, "id", by_id), key=attrgetter("position")):
        now = {name: cell.value for name, cell in overlay(row, corrections[row.id]).items()}
        times = {name: now[name] for name in TRAIN_TIMES if isinstance(now[name], datetime)}
        train, pn = now["train"] or "", now["private_number"]
        runs.append(Run(by_id[row.id], register.here.code, train, pn, times))
    # A train that a recovery closed and declared again ran once.
    again = {(train_key(run.train), run.pn) for run in runs if not run.is_stale}
    return [r for r in runs if not (r.is_stale and (train_key(r.train), r.pn) in again)]


def _pairs(ours: list[Run], theirs: list[Run]) -> Iterator[tuple[Run | None, Run | None]]:
    """Pairs the two ends' runs, then yields each that is left over with None.

    The likeliest come first: the same train and PN within a day, then either within an hour.
    """
    index: dict[object, list[Run]] = defaultdict(list)
    for run in theirs:
        index[train_key(run.train)].append(run)
        if run.pn is not None:
            index[run.pn].append(run)
    likely: list[tuple[Any, Run, Run]] = []
    for one in ours:
        for other in index[train_key(one.train)] + index[one.pn]:
            same_pn = one.pn is not None and one.pn == other.pn
            both = same_pn and train_key(one.train) == train_key(other.train)
            gap = abs(one.at - other.at)
            if one.passage.line == other.passage.line and gap <= (DAY if both else HOUR):
                ungranted = (one.pn is None) + (other.pn is None)
                likely.append(((not both, ungranted, not same_pn, gap), one, other))
    taken: set[uuid.UUID] = set()
    for _, one, other in sorted(likely, key=lambda each: each[0]):
        if not taken & (ids := {one.passage.id, other.passage.id}):
            taken |= ids
            yield one, other
    yield from ((run, None) for run in ours if run.passage.id not in taken)
    yield from ((None, run) for run in theirs if run.passage.id not in taken)


def _between(one: Run, other: Run) -> Iterator[tuple[str, str]]:
    def has(what: str, ours: str, theirs: str) -> str:
        return f"{what} is {ours} at {one.code}, but {theirs} at {other.code}."

    if not (one.passage.closed_at and other.passage.closed_at) or not (one.pn or other.pn):
        return
    if one.outcome != other.outcome:
        yield "outcome", has("The outcome", f"“{one.outcome}”", f"“{other.outcome}”")
    if one.pn is None or other.pn is None:
        return
    if train_key(one.train) != train_key(other.train):
        yield "train", has("The train", one.train, other.train)
    if one.pn != other.pn:
        yield "pn", f"{one.code} and {other.code} have different private numbers."
    if (ours := one.passage.direction) != (theirs := other.passage.direction):
        yield "direction", has("The direction", ours.upper(), theirs.upper())
    for name in TRAIN_TIMES:
        here, there = one.times.get(name), other.times.get(name)
        if not (here and there and abs(here - there) > CLOCKS_MAY_DIFFER):
            continue
        if name != "asked_at" or not (one.time_asked_unheard or other.time_asked_unheard):
            yield name, has(CORRECTABLE[name], _when(here), _when(there))


class Reach:
    """The time for which a register's silence about a train means something."""

    def __init__(self, register: Register, heard: dict[uuid.UUID, Contact]) -> None:
        first = queries.entry_at(register.id, 1)
        self.code = register.here.code
        self.until = copies.known_until(register, heard) if register.imported else clock.now()
        if self.until and (other := heard.get(register.there.id)):
            # The trains that it lacks are timed by the other end's clock.
            self.until += other.clock_ahead
        self.since = first.at.astimezone(IST).date() if first else date.max
        disposed = Certificate.objects.filter(register=register).aggregate(day=Max("last_day"))
        if disposed["day"]:
            self.since = max(self.since, disposed["day"] + DAY)

    def missing(self, run: Run) -> Iterator[tuple[str, str]]:
        known = self.since <= run.at.astimezone(IST).date()
        heard = self.until is not None and run.at + CLOCKS_MAY_DIFFER < self.until
        if known and heard and run.pn and run.passage.closed_at:
            yield "missing", f"It is in {run.code}'s book, but not in {self.code}'s."


def _weeks(ends: list[Register]) -> Iterator[datetime]:
    times = Passage.objects.order_by("opened_at").values_list("opened_at", flat=True)
    while firsts := [at for end in ends if (at := times.filter(register=end).first())]:
        yield min(firsts)
        times = Passage.objects.order_by("opened_at").values_list("opened_at", flat=True)
        times = times.filter(opened_at__gte=min(firsts) + WEEK)


def _differences(
    ends: list[Register], start: datetime, end: datetime, margin: timedelta = 2 * DAY
) -> Iterator[tuple[list[Run], str, str]]:
    """Those of the passages opened from `start` until `end`, matched within `margin` of that."""
    reaches: list[Reach] = []
    for one, other in _pairs(*(_runs(each, start - margin, end + margin) for each in ends)):
        runs = [run for run in (one, other) if run]
        if not any(start <= run.passage.opened_at < end for run in runs[: 1 + (margin < DAY)]):
            continue
        if one and other:
            found = _between(*runs)
        else:
            reaches = reaches or [Reach(each, copies.contacts(ends)) for each in ends]
            found = reaches[1 if one else 0].missing(runs[0])
        yield from ((runs, what, words) for what, words in found)


def _in_order(ends: Iterable[Register]) -> list[Register]:
    return sorted(ends, key=lambda end: end.sends != "up")


def reconcile(register: Register, tally: Tally, by: Staff | None) -> None:
    """Counts every difference that stands, and raises those that are new."""
    ends = _in_order(register.section.registers.all())
    for start in _weeks(ends) if len(ends) == 2 else ():
        for difference in _differences(ends, start, start + WEEK):
            _raise(by, tally, register, *difference)


def reconcile_around(register: Register, other: Register, opened: Iterable[datetime]) -> None:
    """Raises the differences about the passages that either end opened at these times.

    Most passages agree, which the hours around them are enough to show.
    """
    ends = _in_order((register, other))
    for _, of_a_day in groupby(sorted(opened), datetime.date):
        times = list(of_a_day)
        start, end = times[0], times[-1] + timedelta(minutes=1)
        if any(_differences(ends, start, end, HOUR)):
            for difference in _differences(ends, start - DAY, end + DAY):
                _raise(None, Tally(), register, *difference)


def _raise(
    by: Staff | None, tally: Tally, register: Register, runs: list[Run], what: str, words: str
) -> None:
    text = f"Train {runs[0].train} of {_when(runs[0].at)}, {register.section}: {words}"
    tally.count += 1
    if len(tally.listed) < MOST_LISTED:
        tally.listed.append(text)
    # The same difference has the same id, whichever bundle shows it.
    pk = uuid.uuid5(runs[0].passage.id, f"{runs[-1].passage.id} {what}")
    raised = Review.objects.filter(id=pk)
    if raised.exists():
        return
    run = next((run for run in runs if run.passage.register_id == register.id), runs[0])
    about = {"register_id": run.passage.register_id, "subject": run.passage.id}
    with changes.changing(KIND, by=by) as writer:
        # Again under the lock, since the other end's bundle may be imported meanwhile.
        if not raised.exists():
            writer.add(Review(id=pk, kind="books-disagree", at=writer.at, text=text, **about))
            tally.new += 1
