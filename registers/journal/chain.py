"""The journal's format: how an entry is hashed, and how a head is signed."""

import hashlib
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

import msgspec
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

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


def _signed_text(journal: Journal) -> bytes:
    """The bytes that a head's signature covers.

    They include the state, since it is the state that frees a line.
    """
    return (
        f"plcr-head-{VERSION}|{journal.id}|{journal.kind}|{journal.epoch}|{journal.sequence}|"
        f"{journal.head}|{journal.key_id}|{digest(journal.state)}"
    ).encode()


def sign(journal: Journal) -> None:
    key = keys.signing_key()
    journal.key_id = keys.key_id(key.public_key())
    journal.signature = key.sign(_signed_text(journal)).hex()


def signature_fits(journal: Journal, key: Ed25519PublicKey | None = None) -> bool:
    try:
        key = key or keys.signing_key().public_key()
        key.verify(bytes.fromhex(journal.signature), _signed_text(journal))
    except (InvalidSignature, ValueError):
        return False
    return True


def empty(journal_id: UUID, kind: str) -> Journal:
    journal = Journal(id=journal_id, kind=kind)
    sign(journal)
    return journal


def start(journal_id: UUID, kind: str) -> Journal:
    journal = empty(journal_id, kind)
    journal.save(force_insert=True)
    return journal
