"""A sending has a bundle's form, but holds only the entries that the other side lacks."""

import gzip
from collections.abc import Iterable, Iterator
from typing import IO, Annotated
from uuid import UUID

import msgspec
from msgspec import Meta, Struct

from registers.bundles.format import Copy, Count, Head, Line, Moment, Place, Word
from registers.bundles.reading import SignedLines, as_journal, follows
from registers.journal import chain, cover, keys
from registers.journal.cover import Cover

SENDINGS_PATH, REBUILD_PATH = "api/v1/sendings", "api/v1/rebuild"
# A request to rebuild and its answer are signed as such, so that neither can stand for a sending.
SENDING, REBUILD, HISTORY = "plcr-sending", "plcr-rebuild", "plcr-history"
OUTLINE = "plcr-outline"
LARGEST = 2 * 1024 * 1024
LARGEST_UNPACKED = 8 * 1024 * 1024
MOST_PROBES = 64
Hash = Annotated[str, Meta(pattern=r"^([0-9a-f]{64})?\Z")]
Token = Annotated[str, Meta(max_length=200)]


class Side(Struct):
    """One of a station's registers."""

    id: UUID
    neighbour: Place
    sends_up: bool
    lines: Word
    instrument: Word
    running_minutes: Annotated[int, Meta(ge=0, lt=2**15)]
    # Names its pairing, if it has one.
    pairing: Word

    def as_copy(self, head: Head) -> Copy:
        """As a bundle would list it."""
        return Copy(self.neighbour, self.sends_up, self.lines, self.instrument, head)


class Outline(Struct):
    """What the division must know of a station's set-up, and a rebuild must know that it lacks."""

    station: Place
    training: bool
    duty_journal: UUID
    registers: Annotated[list[Side], Meta(min_length=1, max_length=50)]
    # The set-up's last change: its number in the installation's journal, and its time.
    changes: Count
    changed_at: Moment


class Part(Struct, omit_defaults=True):
    """One journal."""

    id: UUID
    # Where it stands at the sender.
    epoch: Count
    sequence: Count
    # The entry that the ones here follow.
    after: Count
    previous: Hash
    # The signed head that they lead to. None if there is nothing to take.
    head: Head | None = None
    # The division's receipt has an entry that this journal lacks.
    lacks: bool = False
    # Entries of which the sender asks whether they are held.
    probes: Annotated[list[tuple[Count, Hash]], Meta(max_length=MOST_PROBES)] = []


class Manifest(Struct):
    at: Moment
    nonce: Token
    # From the last receipt, with the seconds since that came. With none, nothing is taken.
    challenge: Token
    elapsed: Annotated[float, Meta(ge=0, le=10**9)]
    outline: Cover
    parts: Annotated[list[Part], Meta(max_length=51)]


def write(file: IO[bytes], name: str, manifest: Manifest, batches: Iterable[list[Line]]) -> None:
    encoder = msgspec.json.Encoder()
    with gzip.GzipFile("", "wb", 3, file) as packed:
        packed.write(encoder.encode_lines([cover.signed(name, manifest)]))
        for batch in batches:
            packed.write(encoder.encode_lines(batch))


def kind_of(part: Part, outline: Outline) -> str:
    return "station" if part.id == outline.duty_journal else "register"


class Sending(SignedLines[Manifest]):
    def __init__(self, file: IO[bytes], name: str, most: int = LARGEST_UNPACKED) -> None:
        super().__init__(file, name, Manifest, most)

    def outline(self, public_key: str) -> Outline:
        """The outline, which the station with this key must have signed."""
        signed = self.manifest.outline
        try:
            if signed.public_key == public_key:
                return cover.opened(signed, OUTLINE, Outline)
        except (ValueError, RecursionError):
            pass
        raise self.altered("its outline is not the station's own")

    def unchecked_lines(self, part: Part) -> Iterator[Line]:
        """The part's entries. Read the parts in their order."""
        for _ in range(part.after, part.head.sequence if part.head else 0):
            yield self.next_entry()

    def checked(
        self, part: Part, kind: str, public_key: str, lines: Iterable[Line]
    ) -> Iterator[Line]:
        """Yields the entries, and raises BundleError unless they lead to a head with this key."""
        head, previous = part.head, part.previous
        if head is None:
            return
        signed = chain.signature_fits(as_journal(head, kind), keys.public_key(public_key))
        if not signed or head.id != part.id or head.sequence < part.after:
            raise self.altered("a head is not the station's own")
        for sequence, line in enumerate(lines, part.after + 1):
            if not follows(line, part.id, sequence, previous) or line.epoch > head.epoch:
                raise self.altered(f"entry {sequence} was altered")
            previous = line.hash
            yield line
        if previous != head.head:
            raise self.altered("a journal does not end at its signed head")
