"""Taking over, and acknowledging failures (BWM 8.7a). Nothing here writes in a register."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from uuid import UUID

import msgspec
from django.core.exceptions import PermissionDenied
from django.db.models import Max, Q

from registers.control import board, failures
from registers.control.board import Row
from registers.control.failures import Failure
from registers.journal.form_keys import was_spent
from registers.journal.writer import JournalWriter
from registers.models import Acknowledgement, Role, Section, Staff, TakeOver
from registers.network import changes


class NotEntered(Exception):
    """Nothing needed to be entered. Its text says why."""


class Standing(NamedTuple):
    """A failure that stands, with the acknowledgements that still hold."""

    section: Section
    failure: Failure
    given: list[Acknowledgement]
    # The latest taking over of this section, if that controller has not acknowledged it since.
    owed_since: TakeOver | None

    @property
    def version(self) -> tuple[object, ...]:
        """Differs whenever what is shown of it does."""
        failure, entries = self.failure, [self.owed_since, *self.given]
        shown = str(self.section), failure.id, failure.words, failure.as_at
        return *shown, [each and each.id for each in entries]

    def awaits(self, staff: Staff) -> bool:
        """Whether it awaits this controller or, for a supervisor, any."""
        if staff.role == Role.CONTROLLER:
            return all(each.controller_id != staff.id for each in self.given)
        return not self.given or self.owed_since is not None


def latest_take_overs() -> dict[UUID, TakeOver]:
    """Each controller's last, by his id, with the most recent first."""
    last = TakeOver.objects.values("controller").annotate(last=Max("sequence")).values("last")
    found = TakeOver.objects.filter(sequence__in=last).order_by("-sequence")
    return {each.controller_id: each for each in found}


def standing(rows: list[Row], take_overs: dict[UUID, TakeOver]) -> list[Standing]:
    failed = [row for row in rows if row.failures]
    in_force = Acknowledgement.objects.filter(
        Q(take_over__in=take_overs.values()) | ~Q(controller__in=take_overs),
        section__in=[row.section.id for row in failed],
    )
    of_section = defaultdict(list)
    for each in in_force.order_by("sequence"):
        of_section[each.section_id].append(each)
    found = []
    for row in failed:
        codes = [end.code for end in row.ends]
        taken = next((each for each in take_overs.values() if each.includes(*codes)), None)
        for failure in row.failures:
            given = [
                each
                for each in of_section[row.section.id]
                if failures.is_answered(failure, each, row.ends)
            ]
            owed = taken and all(each.take_over_id != taken.id for each in given)
            found.append(Standing(row.section, failure, given, taken if owed else None))
    return sorted(found, key=lambda each: (str(each.section), each.failure.id))


@contextmanager
def _entering(kind: str, staff: Staff, key: UUID | None) -> Iterator[JournalWriter]:
    if staff.role != Role.CONTROLLER:
        raise PermissionDenied("Only a controller takes over sections, or acknowledges a failure.")
    with changes.changing(kind, by=staff, key=key) as writer:
        # Under the journal's lock, so that the second half of a double click sees the first.
        if was_spent(key):
            raise NotEntered("That is already entered.")
        yield writer


def _signed(writer: JournalWriter, staff: Staff) -> dict[str, Any]:
    return {
        "controller": staff,
        "name": staff.name,
        "at": writer.at,
        "sequence": writer.next_sequence,
    }


def take_over(*, staff: Staff, key: UUID | None = None) -> TakeOver:
    """From now, every failure that stands in his sections needs his acknowledgement afresh."""
    with _entering("take_over_control", staff, key) as writer:
        charge = {"charge": staff.charge, "charge_of_all": staff.charge_of_all}
        return writer.add(TakeOver(**charge, **_signed(writer, staff)))


def acknowledge(*, staff: Staff, record: str, key: UUID | None = None) -> Acknowledgement:
    """Acknowledges the failure that has this record, at either end of one of his sections."""
    # Read before the lock: on SQLite, every desk waits for that.
    rows = [
        row
        for row in board.rows(staff)
        if any(each.id == record for failure in row.failures for each in failure.records)
    ]
    with _entering("acknowledge_failure", staff, key) as writer:
        take_overs = latest_take_overs()
        for found in standing(rows, take_overs):
            if all(each.id != record for each in found.failure.records):
                continue
            if not found.awaits(staff):
                raise NotEntered("You have already acknowledged that failure.")
            given = Acknowledgement(
                take_over=take_overs.get(staff.id),
                section=found.section,
                failure=found.failure.words,
                records=msgspec.json.decode(msgspec.json.encode(found.failure.records)),
                **_signed(writer, staff),
            )
            return writer.add(given)
        raise NotEntered("That failure no longer stands in your sections. Nothing was entered.")
