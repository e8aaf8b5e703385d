"""Reading a bundle, one checked entry at a time. Nothing here touches the database."""

import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

import msgspec
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from registers.bundles import format
from registers.bundles.format import BundleError, Copy, Cover, Label, Line, Manifest
from registers.journal import chain
from registers.models import Journal

FOREIGN = "This file is not a PLCR bundle, or it is damaged."
DAMAGED = "This bundle is damaged or cut short. Ask the station for it again."
ALTERED = "This bundle does not fit its signature"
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
    return Journal(kind="register", **msgspec.structs.asdict(copy.journal))


class Bundle:
    """A bundle's file, open for reading.

    Opening it checks the manifest against the key that it carries, which may be anyone's.
    """

    def __init__(self, file: IO[bytes]) -> None:
        size = file.seek(0, io.SEEK_END)
        if size > format.LARGEST:
            raise BundleError(f"A bundle may be up to {format.LARGEST >> 20} MB. This is larger.")
        file.seek(0)
        self._raw, self._size = file, size
        self._most = format.LONGEST_LINE + size * format.MOST_EXPANSION
        self._file = gzip.GzipFile(fileobj=file, mode="rb")
        with _refusing(FOREIGN):
            first = self._next()
            label = msgspec.json.decode(first, type=Label)
            if label.format != format.FORMAT:
                raise BundleError(FOREIGN)
            if label.version != format.VERSION:
                raise BundleError(
                    f"This bundle is of version {label.version}. "
                    f"This release of PLCR reads version {format.VERSION}."
                )
            cover = msgspec.json.decode(first, type=Cover)
            self.public_key = cover.public_key
            self.key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(cover.public_key))
            try:
                self.key.verify(bytes.fromhex(cover.signature), format.signed_text(cover.manifest))
            except InvalidSignature as error:
                raise BundleError(f"{ALTERED}: its manifest was altered.") from error
            self.manifest = msgspec.json.decode(cover.manifest, type=Manifest)
        # For each journal: after so many entries, the place in the file and the last hash.
        self._places: dict[object, dict[int, tuple[int, str]]] = {}

    def _next(self) -> bytes:
        line = self._file.readline(format.LONGEST_LINE + 1)
        if len(line) > format.LONGEST_LINE or self._file.tell() > self._most:
            raise BundleError("This file unpacks to far more than a bundle does.")
        return line

    def name(self, copy: Copy) -> str:
        return f"{self.manifest.station.code}'s register towards {copy.neighbour.code}"

    def check(self, watch: Callable[[float], None] = lambda done: None) -> None:
        """Checks every head and entry, reading the file through once. Call it before `lines`."""
        for copy in self.manifest.registers:
            if copy.journal.id in self._places:
                raise BundleError(f"This bundle holds {self.name(copy)} twice.")
            if not chain.signature_fits(journal_of(copy), self.key):
                raise BundleError(f"{ALTERED}: the head of {self.name(copy)} is not so signed.")
            places = self._places[copy.journal.id] = {0: (self._file.tell(), "")}
            for line in self.lines(copy):
                if not line.sequence % ENTRIES_BETWEEN_PLACES:
                    places[line.sequence] = self._file.tell(), line.hash
                    watch(self._raw.tell() / self._size)
        with _refusing(DAMAGED):
            if self._next():
                raise BundleError(f"{ALTERED}: something was added at its end.")

    def lines(self, copy: Copy, after: int = 0) -> Iterator[Line]:
        head, begin = copy.journal, after - after % ENTRIES_BETWEEN_PLACES
        place, previous = self._places[head.id][begin]
        with _refusing(DAMAGED):
            self._file.seek(place)
            for sequence in range(begin + 1, head.sequence + 1):
                line = _line.decode(self._next())
                envelope = (getattr(line, name) for name in chain.ENVELOPE)
                if (
                    (line.journal_id, line.sequence, line.previous) != (head.id, sequence, previous)
                    or chain.envelope_hash(*envelope) != line.hash
                    or (
                        line.content is not None and chain.digest(line.content) != line.content_hash
                    )
                ):
                    raise BundleError(
                        f"{ALTERED}: entry {sequence} of {self.name(copy)} was altered."
                    )
                previous = line.hash
                if sequence > after:
                    yield line
        if previous != head.head:
            raise BundleError(f"{ALTERED}: {self.name(copy)} does not end at its signed head.")
