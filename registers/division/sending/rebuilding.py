"""Adding to a restored backup what the division holds beyond it.

The division is not believed. Each entry must lead from the backup to a head that this station's
own key signed.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field

import msgspec
from django.conf import settings
from django.db import transaction

from registers.bundles import folding, placing
from registers.bundles import format as bundles
from registers.bundles.exporting import lines_of
from registers.bundles.format import BundleError
from registers.bundles.importing import refusing
from registers.bundles.reading import as_journal
from registers.division import format
from registers.division.format import Outline, Part, Sending, Side
from registers.division.sending import outline, parts
from registers.division.sending.client import Division, Trouble
from registers.division.sending.conversation import Conversation
from registers.journal import chain, keys
from registers.models import Certificate, Journal, Register, Staff, Station
from registers.network import changes
from registers.state import stored
from registers.verification import serials
from tickets.times import day_and_time

KIND = "rebuild_from_division"


@dataclass
class Rebuilt:
    entries: int = 0
    # What was added, and what is still lacking, in sentences.
    notes: list[str] = field(default_factory=list)
    usernames: set[str] = field(default_factory=set)


class _Author(msgspec.Struct):
    username: str = ""


def rebuild() -> Rebuilt:
    """Raises Trouble if the division cannot be reached or believed."""
    division, done = Division(), Rebuilt()
    certificates = Certificate.objects.count()
    outlines = {station: outline.outline_of(station.id) for station in outline.stations()}
    if not outlines:
        raise Trouble("This backup has no register, so no division knows it.")
    for station, ours in outlines.items():
        try:
            with refusing("history"):
                _rebuild(station, ours, Conversation(division, station.id), done)
        except BundleError as error:
            raise Trouble(f"What the division gave cannot be used. {error}") from error
    if Certificate.objects.count() != certificates:
        done.notes.append("A disposal that was made after the backup has been repeated.")
    known = set(Staff.objects.values_list("username", flat=True))
    if missing := sorted(done.usernames - known - {""}):
        done.notes.append(f"These accounts made entries, and must be added: {', '.join(missing)}.")
    with changes.changing(KIND):
        return done


def _rebuild(station: Station, ours: Outline, talk: Conversation, done: Rebuilt) -> None:
    asked = [parts.standing(each) for each in parts.journals_of(station.id)]
    talk.ask(asked)
    assert talk.signed is not None
    manifest, own_key = (
        talk.manifest(asked),
        keys.signing_key().public_key().public_bytes_raw().hex(),
    )
    with tempfile.TemporaryFile(dir=settings.PLCR_HOME) as file:
        talk.post(format.REBUILD_PATH, format.REBUILD, manifest, (), file, bundles.LARGEST)
        history = Sending(file, format.HISTORY, bundles.LARGEST * bundles.MOST_EXPANSION)
        if (history.public_key, history.manifest.nonce) != (talk.signed.public_key, manifest.nonce):
            raise BundleError("It is not the division's answer to this request.")
        theirs = history.outline(own_key)
        if theirs.duty_journal != station.id:
            raise BundleError("It is about another station.")
        done.notes += _lacking(ours, theirs)
        for part in history.manifest.parts:
            with transaction.atomic():
                _extend(station, history, theirs, part, own_key, done)
        history.require_end()


def _lacking(ours: Outline, theirs: Outline) -> Iterator[str]:
    if theirs.changes == ours.changes or theirs.changed_at <= ours.changed_at:
        return
    code, known = ours.station.code, {side.id: side for side in ours.registers}
    yield (
        f"The set-up was changed after the backup, last on {day_and_time(theirs.changed_at)}. "
        "The division does not hold it. Check the staff, signals and gates."
    )
    for side in theirs.registers:
        section, had = f"{code}-{side.neighbour.code}", known.get(side.id)
        if had is None:
            yield f"The section {section} is not in the backup. Set up its signals and gates."
        if side.pairing and side.pairing != (had.pairing if had else ""):
            yield f"The pairing of {section} is not in the backup. Pair the two ends again."


def _open_register(station: Station, side: Side, part: Part) -> None:
    assert part.head is not None
    with changes.changing(KIND) as writer:
        section = placing.section_for(
            writer, station, side.as_copy(part.head), with_registers=False
        )
        writer.add(Register(id=side.id, section=section, station=station, link="voice"))
        writer.start_journal(side.id, "register")


def _extend(
    station: Station, history: Sending, theirs: Outline, part: Part, own_key: str, done: Rebuilt
) -> None:
    side = next((each for each in theirs.registers if each.id == part.id), None)
    name = f"{station.code}'s " + (
        f"register towards {side.neighbour.code}" if side else "duty journal"
    )
    if part.head is None:
        if part.lacks:
            done.notes.append(f"The division's copy of {name} does not follow from this backup.")
        return
    own = part.id == station.id or Register.objects.filter(id=part.id, station=station).exists()
    if not own and side:
        _open_register(station, side, part)
    elif not own:
        if part.head.sequence:
            raise BundleError("It has a journal that is not this station's.")
        return
    journal = Journal.objects.get(id=part.id)
    if (part.after, part.previous) != (journal.sequence, journal.head):
        raise BundleError(f"Its {name} does not follow from the backup.")
    lines = history.checked(part, journal.kind, own_key, history.unchecked_lines(part))
    for batch in folding.batches(lines):
        folding.add_entries(batch)
    # From the database, where the disposals have by now taken their content away.
    stored_lines = lines_of(part.id, part.after + 1, part.head.sequence)
    for batch in folding.batches(line for each in stored_lines for line in each):
        folding.add_rows(batch)
        authors = (msgspec.json.decode(line.content or "{}", type=_Author) for line in batch)
        done.usernames |= {author.username for author in authors}
    _take_head(journal, as_journal(part.head, journal.kind))
    if added := part.head.sequence - part.after:
        done.entries += added
        done.notes.append(f"Added {added:,} {'entry' if added == 1 else 'entries'} to {name}.")


def _take_head(backed_up: Journal, head: Journal) -> None:
    """A copy that was still catching up has no state, so the serials come from its records."""
    if head.kind == "register" and stored.register_state(head).partial:
        state = stored.register_state(backed_up)
        state.serials |= serials.highest(str(head.id))
        head.state = chain.canonical(state)
        chain.sign(head)
    head.save(force_update=True)
