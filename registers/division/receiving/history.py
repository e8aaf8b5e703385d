"""Giving a station that is being rebuilt whatever is held here beyond its backup."""

import uuid
from collections.abc import Iterator
from datetime import timedelta
from http import HTTPStatus
from typing import IO

import msgspec

from registers.bundles import trust
from registers.bundles.exporting import head_of, lines_of
from registers.bundles.format import Line
from registers.common import clock
from registers.division import format
from registers.division.format import Manifest, Part
from registers.division.receiving.admission import Admitted, Refused
from registers.journal import queries
from registers.journal.cover import Cover
from registers.journal.form_keys import was_spent
from registers.models import Contact, Journal, Register, Review
from registers.network import changes

CHALLENGE_LASTS = timedelta(minutes=2)


def _part(held: Journal, asked: Part | None) -> Part:
    """A journal that the backup does not have at all is given from its start."""
    after, previous = (asked.after, asked.previous) if asked else (0, "")
    follows = after <= held.sequence and queries.hash_at(held.id, after) == previous
    head = head_of(held) if follows and (after < held.sequence or asked is None) else None
    lacks = not follows and after <= held.sequence
    return Part(held.id, held.epoch, held.sequence, after, previous, head, lacks)


def _lines(parts: list[Part]) -> Iterator[list[Line]]:
    for part in parts:
        yield from lines_of(part.id, part.after + 1, part.head.sequence) if part.head else ()


def _journal(sent: Admitted, entries: int) -> None:
    """The challenge is the entry's one-use key, so a recorded request is good for nothing."""
    key = uuid.uuid5(sent.station.id, sent.sending.manifest.challenge)
    with changes.changing("rebuild_station", key=key) as writer:
        if was_spent(key):
            raise Refused(HTTPStatus.FORBIDDEN, "That challenge has been used.")
        text = (
            f"A computer with {sent.station.code}'s key asked to be rebuilt, and was given "
            f"{entries} entries. If the station did not do that, revoke its key under Division."
        )
        for register in Register.objects.filter(station=sent.station)[:1]:
            about = {"register_id": register.id, "subject": register.id}
            writer.add(Review(kind="rebuilt", at=writer.at, text=text, **about))


def write(sent: Admitted, file: IO[bytes]) -> None:
    station, asked, now = sent.station, sent.sending.manifest, clock.now()
    if not trust.is_trusted(station, sent.sending.public_key):
        raise Refused(HTTPStatus.FORBIDDEN, "Nothing has been sent with this key.")
    if sent.challenged_at is None or abs(now - sent.challenged_at) > CHALLENGE_LASTS:
        raise Refused(HTTPStatus.FORBIDDEN, "A rebuild needs a fresh challenge.")
    if Register.objects.filter(station=station).exclude(arriving="").exists():
        raise Refused(HTTPStatus.CONFLICT, "The import of this station's bundle is not finished.")
    by_id = {part.id: part for part in asked.parts}
    parts = [_part(held, by_id.get(held.id)) for held in trust.held_journals(station)]
    _journal(sent, sum(part.sequence - part.after for part in parts if part.head))
    contact = Contact.objects.filter(station=station).exclude(outline="").first()
    outline = msgspec.json.decode(contact.outline, type=Cover) if contact else asked.outline
    format.write(
        file, format.HISTORY, Manifest(now, asked.nonce, "", 0, outline, parts), _lines(parts)
    )
