"""The signed outline of a station's set-up."""

from functools import lru_cache
from uuid import UUID

from registers.bundles.format import Place
from registers.division.format import OUTLINE, Outline, Side
from registers.division.sending.client import PIN
from registers.journal import chain, cover, keys, queries
from registers.journal.cover import Cover
from registers.models import Entry, Installation, Register, Station
from registers.state import snapshots


def stations() -> list[Station]:
    """Those with a register that is kept here."""
    return list(Station.objects.filter(kept_here=True, registers__imported=False).distinct())


def side_of(register: Register) -> Side:
    section, there = register.section, register.there
    pairing = chain.digest(chain.canonical(register.pairing))[:16] if register.paired else ""
    layout = register.sends == "up", section.lines, section.instrument, section.running_minutes or 0
    return Side(register.id, Place(there.code, there.name), *layout, pairing)


def outline_of(station: UUID) -> Outline:
    installation, registers = Installation.objects.get(), snapshots.registers_of_station(station)
    changes = Entry.objects.filter(journal=installation.id).exclude(kind=PIN)
    last = changes.order_by("-sequence").values_list("sequence", "at")[0]
    here, sides = registers[0].here, [side_of(each) for each in registers]
    return Outline(Place(here.code, here.name), installation.training, station, sides, *last)


def signed(station: UUID) -> Cover:
    return _signed(station, queries.set_up_version(), keys.key_id(keys.signing_key().public_key()))


@lru_cache(maxsize=2048)
def _signed(station: UUID, set_up_version: str, key_id: str) -> Cover:
    return cover.signed(OUTLINE, outline_of(station))
