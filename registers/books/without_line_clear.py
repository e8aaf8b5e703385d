"""The trains and messengers of a total interruption, from both ends' units."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import product
from typing import Any
from uuid import UUID

import msgspec

from registers.books.blocks import BlockRow, read_blocks
from registers.books.trips import Booked, Fate, Trip
from registers.journal.tables import table_name
from registers.models import Block, Correction, Entry, Finding, Staff, Unit
from registers.paper.printed_forms import other_authorities, papers
from registers.rules.context import same_train, train_key
from registers.rules.movements import MESSENGER, RETURN, TRAIN

_FATES = {
    "": Fate.OPEN,
    "cancelled": Fate.NOT_RUN,
    "incomplete": Fate.INCOMPLETE,
    "stale": Fate.STALE,
}
_TYPED_SERIALS = {"enquiry_serial": "T/E 602", "reply_serial": "T/F 602"}


@dataclass
class _Written:
    """What the journal adds to a time in a unit's row."""

    at: datetime | None = None
    step: str = ""
    typed: dict[str, Any] = field(default_factory=dict)
    # By table, the ids of all that the entry wrote.
    rows: dict[str, list[UUID]] = field(default_factory=dict)


def _journal(subject: UUID) -> dict[tuple[UUID, str], _Written]:
    """For each unit and column of time, the entry that set it."""
    corrected = dict(
        Correction.objects.filter(subject=subject).order_by("position").values_list("field", "new")
    )
    found: dict[tuple[UUID, str], _Written] = {}
    entries = Entry.objects.filter(subject=subject, refusal="").exclude(content=None)
    for entry in entries:
        content, ids = msgspec.json.decode(entry.content or ""), defaultdict(list)
        for row in content["rows"]:
            ids[row["table"]].append(UUID(row["id"]))
        time = corrected.get(f"at {entry.sequence}")
        at = datetime.fromisoformat(time) if time else None
        written = _Written(at, entry.kind, content["detail"].get("typed", {}), ids)
        for row in (each for each in content["rows"] if each["table"] == table_name(Unit)):
            found |= {(UUID(row["id"]), column): written for column in row["set"]}
    return found


def _booked(row: BlockRow) -> Iterator[Booked]:
    """One end's runs. Its own messenger's row holds two: out, and back."""
    journal = _journal(row.block.id)
    printed = {each.id: each for each in papers(other_authorities(), subject=row.block.id)}
    numbers = dict(Unit.objects.filter(subject=row.block.id).values_list("id", "private_number"))
    for unit in row.units:
        grant, sending, closing = (
            journal.get((unit.id, column), _Written())
            for column in ("permitted_at", "sent_at", "closed_at")
        )
        closed_at = closing.at or unit.closed_at
        booked = Booked(
            row.register,
            unit.name,
            unit.kind,
            unit.line,
            sends=unit.from_here,
            at=unit.sent_at or unit.permitted_at or unit.closed_at or row.block.opened_at,
            fate=_FATES.get(unit.outcome, Fate.ARRIVED),
            closed_at=closed_at,
            granted_at=grant.at or unit.permitted_at,
            left_at=sending.at or unit.sent_at,
            attached=sending.typed.get("attached", ""),
            pn=numbers[unit.id],
            unit=unit,
            findings=list(sending.rows.get(table_name(Finding), ())),
        )
        own_papers = [printed[pk] for ids in sending.rows.values() for pk in ids if pk in printed]
        _add_papers(booked, unit, own_papers, sending.typed)
        if closing.step == "cancel_train" and unit.kind == MESSENGER and unit.from_here:
            booked.fate = Fate.NOT_RUN if closing.typed.get("never_ran") else Fate.CAME_BACK
        if booked.fate == Fate.NOT_RUN:
            booked.left_at = None
        reported = closing.step == "record_train_arrived"
        # An entry also closes other units by what it implies, and its findings are not theirs.
        if reported or unit.outcome in ("in_here", "incomplete"):
            booked.findings += closing.rows.get(table_name(Finding), [])
        if unit.outcome == "in_there" and reported:
            booked.reported_at = closed_at
        elif unit.outcome == "in_here" and not unit.from_here:
            booked.arrived_at = closed_at
            if serial := closing.typed.get("their_serial"):
                booked.papers.append(f"No. {serial} handed in at {row.register.here.code}")
        elif unit.outcome == "in_here" and closing.step == "messenger_returned":
            yield _way_back(booked, closing.typed.get("attached", ""))
        elif unit.outcome == "in_here":
            booked.fate = Fate.CAME_BACK
        yield booked


def _add_papers(booked: Booked, unit: Unit, printed: list[Any], typed: dict[str, Any]) -> None:
    serial = unit.printed_serial
    for paper in printed:
        if paper.form_name == unit.form:
            serial = paper.number
        else:
            booked.papers.append(f"{paper.form_name} No. {paper.number}")
    if unit.form:
        booked.authority = f"{unit.form} No. {serial}"
    booked.papers += [
        f"{form} No. {typed[name]}" for name, form in _TYPED_SERIALS.items() if typed.get(name)
    ]


def _way_back(out: Booked, attached: str = "") -> Booked:
    assert out.closed_at is not None
    blank: dict[str, Any] = {"left_at": None, "authority": "", "papers": [], "findings": []}
    back = replace(out, kind=RETURN, sends=False, fate=Fate.ARRIVED, attached=attached, **blank)
    return replace(back, at=out.closed_at, arrived_at=out.closed_at)


def _unlikeness(sent: Booked, received: Booked) -> tuple[Any, ...]:
    """A sort key. One engine may go several times, and a train be granted more than once."""
    went = sent.fate not in (Fate.NOT_RUN, Fate.CAME_BACK) and sent.left_at is not None
    came = received.fate != Fate.NOT_RUN
    gap = abs((sent.left_at or sent.at) - (received.arrived_at or received.at))
    other_pn = bool(sent.pn and received.pn and sent.pn != received.pn)
    return other_pn, went != came, sent.kind != received.kind, gap


def _paired(runs: list[Booked]) -> Iterator[Trip]:
    sent, received = ([each for each in runs if each.sends == end] for end in (True, False))
    left = set(runs)
    for one, other in sorted(product(sent, received), key=lambda pair: _unlikeness(*pair)):
        # An end that only heard of a messenger has it as a train.
        alike = other.kind in (one.kind, TRAIN)
        if alike and {one, other} <= left:
            left -= {one, other}
            yield Trip(one, other)
    yield from (Trip(e, None) if e.sends else Trip(None, e) for e in runs if e in left)


def _returned_after_restoration(runs: list[Booked]) -> Iterator[Booked]:
    """Such a messenger is entered like a train, so only the other book shows that it got there."""
    for out in (each for each in runs if each.kind == MESSENGER and each.fate == Fate.CAME_BACK):
        assert out.left_at and out.closed_at
        if any(
            (back.kind, back.line) == (RETURN, out.line)
            and back.register != out.register
            and same_train(back.name, out.name)
            and back.left_at
            and out.left_at <= back.left_at <= out.closed_at
            for back in runs
        ):
            out.fate = Fate.ARRIVED
            yield _way_back(out)


def trips(records: list[Block], reader: Staff) -> Iterator[Trip]:
    """`records` are the ends' records of an interruption of one section."""
    rows = read_blocks(records, reader)
    runs, alike = [each for row in rows for each in _booked(row)], defaultdict(list)
    for run in (*runs, *_returned_after_restoration(runs)):
        origin = run.register.here if run.sends else run.register.there
        alike[run.line, origin.id, train_key(run.name)].append(run)
    for its in alike.values():
        yield from _paired(its)
