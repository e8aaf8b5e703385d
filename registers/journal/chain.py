"""The journal's format: how an entry is hashed, and how a head is signed."""

import hashlib
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

import msgspec
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from registers.journal import keys
from registers.models import Journal
from registers.rules.text import Text

VERSION = 1
BREAK = "break"
# The columns of an entry that its hash covers, in the order that `envelope_hash` takes them.
ENVELOPE = (
    "journal_id",
    "epoch",
    "sequence",
    "at",
    "kind",
    "refusal",
    "subject",
    "key",
    "content_hash",
    "previous",
)


def _english(value: Any) -> str:
    if isinstance(value, Text):
        return str(value)
    raise TypeError(f"The journal cannot hold a {type(value).__name__}.")


_encoder = msgspec.json.Encoder(enc_hook=_english, order="deterministic")


def canonical(value: Any) -> str:
    return _encoder.encode(value).decode()


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def envelope_hash(
    journal_id: UUID,
    epoch: int,
    sequence: int,
    at: datetime,
    kind: str,
    refusal: str,
    subject: UUID,
    key: UUID | None,
    content_hash: str,
    previous: str,
) -> str:
    moment = at.astimezone(UTC).isoformat()
    return digest(
        f"plcr-entry-{VERSION}|{journal_id}|{epoch}|{sequence}|{moment}|{kind}|{refusal}|"
        f"{subject}|{key or ''}|{content_hash}|{previous}"
    )


class Seal(msgspec.Struct):
    """A signed head without its state, which may hold a private number."""

    id: UUID
    kind: str
    epoch: int
    sequence: int
    head: str
    key_id: str
    state_hash: str
    signature: str

    @property
    def signed_text(self) -> bytes:
        """It includes the state, since it is the state that frees a line."""
        return (
            f"plcr-head-{VERSION}|{self.id}|{self.kind}|{self.epoch}|{self.sequence}|"
            f"{self.head}|{self.key_id}|{self.state_hash}"
        ).encode()

    def fits(self, key: Ed25519PublicKey) -> bool:
        try:
            key.verify(bytes.fromhex(self.signature), self.signed_text)
        except (InvalidSignature, ValueError):
            return False
        return True


def seal(journal: Journal) -> Seal:
    place = journal.id, journal.kind, journal.epoch, journal.sequence, journal.head
    return Seal(*place, journal.key_id, digest(journal.state), journal.signature)


def sign(journal: Journal, key: Ed25519PrivateKey | None = None) -> None:
    key = key or keys.signing_key()
    journal.key_id = keys.key_id(key.public_key())
    journal.signature = key.sign(seal(journal).signed_text).hex()


def signature_fits(journal: Journal, key: Ed25519PublicKey | None = None) -> bool:
    try:
        return seal(journal).fits(key or keys.signing_key().public_key())
    except ValueError:
        return False


def empty(journal_id: UUID, kind: str) -> Journal:
    journal = Journal(id=journal_id, kind=kind)
    sign(journal)
    return journal


def start(journal_id: UUID, kind: str) -> Journal:
    journal = empty(journal_id, kind)
    journal.save(force_insert=True)
    return journal
