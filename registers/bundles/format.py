"""A bundle is gzipped lines of JSON: a signed manifest, then each register's entries in order."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from msgspec import Meta, Struct

from registers.journal import cover

FORMAT, VERSION = "plcr-bundle", cover.VERSION
LARGEST = 250 * 1024 * 1024
LONGEST_LINE = 4 * 1024 * 1024
# Hashes and salts do not compress, so an honest bundle unpacks to about a tenth of this.
MOST_EXPANSION = 60

Code = Annotated[str, Meta(pattern=r"^[A-Z0-9-]{1,20}\Z")]
Name = Annotated[str, Meta(pattern=r"^[^\x00-\x1f\x7f]{1,60}\Z")]
Count = Annotated[int, Meta(ge=0, lt=2**31)]
Moment = Annotated[datetime, Meta(tz=True)]
Word = Annotated[str, Meta(pattern=r"^[a-z0-9_-]{0,30}\Z")]


class BundleError(Exception):
    """A bundle could not be exported, imported or reconciled. The message says why."""


class Place(Struct):
    code: Code
    name: Name


class Head(Struct):
    """The columns of a register's journal row."""

    id: UUID
    epoch: Count
    sequence: Count
    head: str
    state: str
    key_id: str
    signature: str


class Copy(Struct):
    """One register."""

    neighbour: Place
    sends_up: bool
    lines: Word
    instrument: Word
    journal: Head


class Manifest(Struct):
    at: Moment
    training: bool
    station: Place
    registers: Annotated[list[Copy], Meta(min_length=1, max_length=50)]


class Line(Struct):
    """The columns of an entry."""

    hash: str
    journal_id: UUID
    epoch: Count
    sequence: Count
    at: Moment
    kind: Word
    refusal: Word
    subject: UUID
    key: UUID | None
    content_hash: str
    previous: str
    content: str | None
