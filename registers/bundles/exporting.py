"""Writing a station's bundle, in reads too short to hold up a train."""

import gzip
from collections.abc import Callable, Collection, Iterator
from operator import attrgetter
from typing import IO
from uuid import UUID

import msgspec

from registers.bundles import format
from registers.bundles.format import BundleError, Copy, Head, Line, Manifest, Place
from registers.bundles.reading import Bundle
from registers.common import clock
from registers.journal import cover, keys
from registers.models import Certificate, Entry, Installation, Journal, Register, Station
from registers.state import snapshots, stored

BATCH = 400


def lines_of(journal_id: UUID, first: int, last: int) -> Iterator[list[Line]]:
    entries = Entry.objects.filter(journal_id=journal_id).order_by("sequence")
    for start in range(first, last + 1, BATCH):
        window = entries.filter(sequence__range=(start, min(start + BATCH - 1, last)))
        yield [Line(*row) for row in window.values_list(*Line.__struct_fields__)]


def lines_about(journal_id: UUID, subjects: Collection[UUID]) -> list[Line]:
    rows = Entry.objects.filter(subject__in=subjects).values_list(*Line.__struct_fields__)
    lines = (Line(*row) for row in rows)
    return sorted(
        (each for each in lines if each.journal_id == journal_id), key=attrgetter("sequence")
    )


def head_of(journal: Journal) -> Head:
    return Head(*(getattr(journal, name) for name in Head.__struct_fields__))


def _copy(register: Register, journal: Journal) -> Copy:
    section, there = register.section, register.there
    neighbour, sends_up = Place(there.code, there.name), register.sends == "up"
    return Copy(neighbour, sends_up, section.lines, section.instrument, head_of(journal))


def _has_open_passage(journal: Journal) -> bool:
    return any(line.in_use for line in stored.register_state(journal).book.lines)


def export(
    station: Station,
    file: IO[bytes],
    *,
    with_open_passages: bool = True,
    watch: Callable[[float], None] = lambda done: None,
) -> str:
    """Writes the station's bundle to `file`, and returns the key's fingerprint.

    The file is read back, so it must be open for both.
    """
    registers = list(snapshots.with_sections().filter(station=station, imported=False))
    if not registers:
        raise BundleError(f"No register of {station} is kept here.")
    disposals = Certificate.objects.filter(register__in=registers)
    at, disposed = clock.now(), disposals.count()
    journals = Journal.objects.in_bulk([register.id for register in registers])
    if not with_open_passages and any(map(_has_open_passage, journals.values())):
        raise BundleError(
            f"A train or block is being dealt with at {station}, and the bundle would hold its "
            "private number. Try again when the line is free, or ask the SM to export."
        )
    copies = [_copy(register, journals[register.id]) for register in registers]
    training = Installation.objects.get().training
    manifest = Manifest(at, training, Place(station.code, station.name), copies)
    front = cover.signed(format.FORMAT, manifest)
    encoder, done = msgspec.json.Encoder(), 0
    total = sum(copy.journal.sequence for copy in copies)
    with gzip.GzipFile("", "wb", 6, file) as packed:
        packed.write(encoder.encode_lines([front]))
        for copy in copies:
            for batch in lines_of(copy.journal.id, 1, copy.journal.sequence):
                packed.write(encoder.encode_lines(batch))
                done += len(batch)
                watch(done / total)
    if disposals.count() != disposed:
        raise BundleError("Records were disposed of while the bundle was written. Export again.")
    try:
        Bundle(file).check()
    except BundleError as error:
        raise BundleError(f"The division would refuse this bundle. {error}") from error
    return keys.fingerprint(keys.public_key(front.public_key))
