"""Reading a bundle, one checked entry at a time. Nothing here touches the database."""

import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import IO, Generic, TypeVar
from uuid import UUID

import msgspec

from registers.bundles import format
from registers.bundles.format import BundleError, Copy, Head, Line, Manifest
from registers.journal import chain, cover, keys
from registers.models import Journal

T = TypeVar("T")
ENTRIES_BETWEEN_PLACES = 500
_line = msgspec.json.Decoder(Line)


@contextmanager
def _refusing(message: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, ValueError, OverflowError, RecursionError) as error:
        raise BundleError(message) from error
    except msgspec.MsgspecError as error:
        raise BundleError(message) from error


def journal_of(copy: Copy) -> Journal:
    return as_journal(copy.journal, "register")


def as_journal(head: Head, kind: str) -> Journal:
    return Journal(kind=kind, **msgspec.structs.asdict(head))


def follows(line: Line, journal: UUID, sequence: int, previous: str) -> bool:
    """Whether this is a sound entry, with that place in that journal."""
    envelope = (getattr(line, name) for name in chain.ENVELOPE)
    return (
        (line.journal_id, line.sequence, line.previous) == (journal, sequence, previous)
        and chain.envelope_hash(*envelope) == line.hash
        and (line.content is None or chain.digest(line.content) == line.content_hash)
    )


class SignedLines(Generic[T]):
    """Gzipped lines of JSON, open for reading: a signed manifest, and then entries.

    Opening it checks the manifest against the key that it carries, which may be anyone's.
    """

    def __init__(self, file: IO[bytes], name: str, kind: type[T], most: int) -> None:
        noun = self.noun = name.removeprefix("plcr-")
        self._most, self._file = most, gzip.GzipFile(fileobj=file, mode="rb")
        foreign = f"This file is not a PLCR {noun}, or it is damaged."
        with _refusing(foreign):
            first = self._next()
            label = msgspec.json.decode(first, type=cover.Label)
            if label.format != name:
                raise BundleError(foreign)
            if label.version != cover.VERSION:
                raise BundleError(
                    f"This {noun} is of version {label.version}. "
                    f"This release of PLCR reads version {cover.VERSION}."
                )
            front = msgspec.json.decode(first, type=cover.Cover)
            self.public_key, self.key = front.public_key, keys.public_key(front.public_key)
            try:
                self.manifest = cover.opened(front, name, kind)
            except cover.NotAsSigned as error:
                raise self.altered("its manifest was altered") from error

    def altered(self, how: str) -> BundleError:
        return BundleError(f"This {self.noun} does not fit its signature: {how}.")

    def _damaged(self) -> AbstractContextManager[None]:
        return _refusing(f"This {self.noun} is damaged or cut short. Ask for it again.")

    def _next(self) -> bytes:
        line = self._file.readline(format.LONGEST_LINE + 1)
        if len(line) > format.LONGEST_LINE or self._file.tell() > self._most:
            raise BundleError(f"This file unpacks to far more than a {self.noun} does.")
        return line

    def next_entry(self) -> Line:
        with self._damaged():
            return _line.decode(self._next())

    def require_end(self) -> None:
        with self._damaged():
            if self._next():
                raise self.altered("something was added at its end")


class Bundle(SignedLines[Manifest]):
    """A bundle's file, open for reading."""

    def __init__(self, file: IO[bytes]) -> None:
        size = file.seek(0, io.SEEK_END)
        if size > format.LARGEST:
            raise BundleError(f"A bundle may be up to {format.LARGEST >> 20} MB. This is larger.")
        file.seek(0)
        self._raw, self._size = file, size
        most = format.LONGEST_LINE + size * format.MOST_EXPANSION
        super().__init__(file, format.FORMAT, Manifest, most)
        # For each journal: after so many entries, the place in the file and the last hash.
        self._places: dict[object, dict[int, tuple[int, str]]] = {}

    def name(self, copy: Copy) -> str:
        return f"{self.manifest.station.code}'s register towards {copy.neighbour.code}"

    def check(self, watch: Callable[[float], None] = lambda done: None) -> None:
        """Checks every head and entry, reading the file through once. Call it before `lines`."""
        for copy in self.manifest.registers:
            if copy.journal.id in self._places:
                raise BundleError(f"This bundle holds {self.name(copy)} twice.")
            if not chain.signature_fits(journal_of(copy), self.key):
                raise self.altered(f"the head of {self.name(copy)} is not so signed")
            places = self._places[copy.journal.id] = {0: (self._file.tell(), "")}
            for line in self.lines(copy):
                if not line.sequence % ENTRIES_BETWEEN_PLACES:
                    places[line.sequence] = self._file.tell(), line.hash
                    watch(self._raw.tell() / self._size)
        self.require_end()

    def lines(self, copy: Copy, after: int = 0) -> Iterator[Line]:
        head, begin = copy.journal, after - after % ENTRIES_BETWEEN_PLACES
        place, previous = self._places[head.id][begin]
        with self._damaged():
            self._file.seek(place)
            for sequence in range(begin + 1, head.sequence + 1):
                line = _line.decode(self._next())
                if not follows(line, head.id, sequence, previous):
                    raise self.altered(f"entry {sequence} of {self.name(copy)} was altered")
                previous = line.hash
                if sequence > after:
                    yield line
        if previous != head.head:
            raise self.altered(f"{self.name(copy)} does not end at its signed head")
