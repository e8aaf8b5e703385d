"""A signed note of where each journal stood, to be kept away from the server."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated

import msgspec
from cryptography.exceptions import InvalidSignature

from registers.common import clock
from registers.journal import chain, keys
from registers.journal.cover import Label
from registers.verification import entries
from registers.verification.report import BadRecord

FORMAT = "plcr-checkpoint"
VERSION = 1
LARGEST = 2 * 1024 * 1024


class CheckpointError(Exception):
    pass


class Head(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    sequence: Annotated[int, msgspec.Meta(ge=0)]
    hash: str


class Checkpoint(Label, forbid_unknown_fields=True):
    at: datetime
    key_id: str
    journals: dict[str, Head]
    signature: str = ""

    def signed_text(self) -> bytes:
        # As a dict, since only a dict's keys are sorted.
        return chain.canonical(msgspec.to_builtins(self) | {"signature": ""}).encode()

    @property
    def when(self) -> str:
        return entries.when(self.at.isoformat())


def make(names: Mapping[str, str]) -> bytes:
    """A checkpoint file for these journals, which are given as names by id."""
    key = keys.stored_key()
    if key is None:
        raise CheckpointError(entries.NO_KEY)
    heads = {}
    for journal_id, name in names.items():
        try:
            journal = entries.head_of(journal_id)
            head = {"name": name, "sequence": journal.sequence, "hash": journal.head}
            heads[journal_id] = msgspec.convert(head, Head)
        except (BadRecord, msgspec.ValidationError) as error:
            raise CheckpointError(f"No checkpoint was made: {name} has no sound head.") from error
    checkpoint = Checkpoint(FORMAT, VERSION, clock.now(), keys.key_id(key.public_key()), heads)
    checkpoint.signature = key.sign(checkpoint.signed_text()).hex()
    return msgspec.json.format(msgspec.json.encode(checkpoint)) + b"\n"


def read(data: bytes) -> Checkpoint:
    if len(data) > LARGEST:
        raise CheckpointError(f"This is not a checkpoint: it is over {LARGEST >> 20} MB.")
    try:
        # Notepad may have saved it again, with a byte order mark or as UTF-16.
        text = data.decode(json.detect_encoding(data))
        label = msgspec.json.decode(text, type=Label)
        if label.format != FORMAT:
            raise CheckpointError("This file is not a PLCR checkpoint.")
        if label.version != VERSION:
            raise CheckpointError(
                f"This checkpoint is of version {label.version}. PLCR reads version {VERSION}."
            )
        checkpoint = msgspec.json.decode(text, type=Checkpoint)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise CheckpointError("This file is not a PLCR checkpoint, or it is damaged.") from error
    key = keys.stored_key()
    if key is None:
        raise CheckpointError(entries.NO_KEY)
    if checkpoint.key_id != keys.key_id(key.public_key()):
        raise CheckpointError(
            "This checkpoint was signed with another key. It is another installation's, "
            "or this installation's key has been replaced."
        )
    try:
        key.public_key().verify(bytes.fromhex(checkpoint.signature), checkpoint.signed_text())
    except (InvalidSignature, ValueError) as error:
        raise CheckpointError("This checkpoint was changed after it was signed.") from error
    return checkpoint


def check(checkpoint: Checkpoint, journal_id: str) -> None:
    """Raises BadRecord unless the journal still has the entry that the checkpoint names.

    An entry's hash covers all before it, so one entry vouches for the journal up to there.
    """
    head = checkpoint.journals.get(journal_id)
    if head is None or head.sequence == 0:
        return
    if (found := entries.hash_at(journal_id, head.sequence)) != head.hash:
        raise BadRecord(
            f"Entry {head.sequence}, which the checkpoint of {checkpoint.when} vouches for, is "
            f"{'now another entry' if found else 'missing'}. "
            "The journal was put back to an older copy, or rewritten."
        )
