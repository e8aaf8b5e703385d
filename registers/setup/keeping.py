"""Making a station's books kept here, and undoing that while they have no entry."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from uuid import UUID

import msgspec
from django.core.exceptions import ValidationError

from registers.actions.recovery import await_recovery
from registers.journal import chain
from registers.journal.draft import Draft
from registers.models import Entry, Journal, Register, Section, Staff, Station
from registers.network import changes, validation
from registers.network.changes import Changer
from registers.state import locking, stored
from registers.verification import entries
from registers.verification.report import BadRecord


@dataclass
class Side:
    """One section, as seen from one of its stations."""

    section: Section
    there: Station
    ours: Register | None
    theirs: Register | None

    @property
    def is_paired(self) -> bool:
        """Whether the other end, kept here, is paired with this station's own installation."""
        return bool(self.theirs and (self.theirs.pairing or self.theirs.pairing_offer))


@dataclass
class Network:
    """The sections and registers of every station, read once."""

    sections: dict[UUID, list[Section]] = field(default_factory=lambda: defaultdict(list))
    registers: dict[tuple[UUID, UUID], Register] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for section in Section.objects.select_related("up_from", "up_to"):
            for end in (section.up_from_id, section.up_to_id):
                self.sections[end].append(section)
        self.registers |= {(r.section_id, r.station_id): r for r in Register.objects.all()}

    def sides(self, station: Station) -> Iterator[Side]:
        for section in self.sections[station.id]:
            there = section.up_to if section.up_from_id == station.id else section.up_from
            ends = (self.registers.get((section.id, end.id)) for end in (station, there))
            yield Side(section, there, *ends)

    def own_installation(self, station: Station) -> str:
        """How the station is known to have a PLCR of its own, as a clause, or ""."""
        if station.public_key and any(
            ctx.ours and ctx.ours.imported for ctx in self.sides(station)
        ):
            return "its books come here in its bundles"
        paired = [side.there.code for side in self.sides(station) if side.is_paired]
        return f"it is paired with {' and '.join(paired)}" if paired else ""


def keep_here(writer: Changer, stations: Collection[Station], *, taking_over: bool = False) -> None:
    """Opens the stations' books. A section that is in use stays unlinked, for `link` later.

    Only with `taking_over` may one of them have an installation of its own.
    """
    if not (stations := [station for station in stations if not station.kept_here]):
        return
    network, with_journal = Network(), writer.rely_on(station.id for station in stations)
    for station in stations:
        if not taking_over and (how := network.own_installation(station)):
            raise ValidationError(f"{station} has a PLCR of its own: {how}.")
        changes.change(writer, station, kept_here=True)
        if station.id not in with_journal:
            writer.start_journal(station.id, "station")
        for side in network.sides(station):
            if side.ours:
                _take_over(writer, side.ours)
                continue
            ours = changes.open_register(writer, side.section, station)
            network.registers[side.section.id, station.id] = ours
            if side.theirs and not side.theirs.imported:
                journals = writer.rely_on([side.theirs.id]).values()
                if not validation.going_on(journals):
                    changes.link_registers(writer, [ours, side.theirs])


def _take_over(writer: Changer, register: Register) -> None:
    """The copy becomes the register itself, and waits for recovery as a restored one does."""
    if register.arriving:
        raise ValidationError(f"The import of the {register} is not finished. Finish that first.")
    writer.rely_on([register.id])
    try:
        entries.check_head(str(register.id), "register")
    except BadRecord as error:
        raise ValidationError(f"The {register} does not verify. {error}") from error
    changes.change(writer, register, imported=False, copied_at=None)
    writer.then(partial(_sign_as_ours, register))


def _sign_as_ours(register: Register) -> None:
    journal = locking.lock_one(register.id)
    chain.sign(journal)
    journal.save(force_update=True)
    await_recovery([register], why="taken over from the station's last bundle")


def obstacle_to_undoing(network: Network, station: Station, draft: Draft) -> str:
    if not station.kept_here:
        return f"{station} is not kept here."
    for side in network.sides(station):
        journals = draft.rely_on(each.id for each in (side.ours, side.theirs) if each)
        if side.ours and journals[side.ours.id].sequence:
            return f"{station} has entries in its register for {side.section}, so it stays."
        if side.theirs and side.theirs.opposite_id:
            lines = stored.register_state(journals[side.theirs.id]).book.lines
            if any(line.in_use for line in lines):
                return (
                    f"{side.there} is dealing with a train or block on {side.section}. Its SM must "
                    "first complete or cancel that, going voice only if need be."
                )
    return ""


def last_pairings(draft: Draft) -> dict[str, Any]:
    """The last pairing of each register, by its id.

    Only linking ends a pairing, and the set-up's journal still has it.
    """
    found: dict[str, Any] = {}
    about = Entry.objects.filter(journal=draft.journal.id, content__contains='"pairing":{')
    for content in about.order_by("sequence").values_list("content", flat=True):
        rows = msgspec.json.decode(content or "")["rows"]
        found |= {row["id"]: row["set"]["pairing"] for row in rows if row["set"].get("pairing")}
    return found


def undo(draft: Draft, stations: Collection[Station]) -> None:
    """Removes their empty registers, and gives each neighbour back the link that it had."""
    network, pairings, roster = Network(), last_pairings(draft), validation.Roster()
    undone = {station.id for station in stations}
    for station in stations:
        if obstacle := obstacle_to_undoing(network, station, draft):
            raise ValidationError(obstacle)
        own: list[Any] = [side.ours for side in network.sides(station) if side.ours]
        journals: list[Journal] = list(draft.rely_on(each.id for each in (station, *own)).values())
        for row in (*own, *(journal for journal in journals if not journal.sequence)):
            draft.remove(row)
        for side in network.sides(station):
            if side.theirs and side.theirs.opposite_id and side.there.id not in undone:
                pairing = pairings.get(str(side.theirs.id))
                link = "paired" if pairing else "voice"
                changes.change(draft, side.theirs, link=link, opposite_id=None, pairing=pairing)
        changes.change(draft, station, kept_here=False)
        for staff in Staff.objects.filter(station=station, is_active=True):
            changes.update_staff(draft, staff, roster, despite_duty=True, is_active=False)
