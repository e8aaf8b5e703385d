"""The backup's format: a zip of a manifest, JSON lines for each table, and the key files."""

import hashlib
import re
import stat
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path, PureWindowsPath
from typing import Annotated
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

import msgspec

FORMAT = "plcr-backup"
VERSION = 1
MANIFEST = "manifest.json"
KEYS = "keys/"

MB = 1024 * 1024
MAX_MEMBERS = 10_000
MAX_MANIFEST = 4 * MB
MAX_KEY = MB
# One import of 100,000 rows is one entry of the journal.
MAX_ROW = 64 * MB
MAX_RATIO = 100

_TABLE = re.compile(r"tables/\w+\.\w+\.jsonl")
_PART = re.compile(r'[^\x00-\x1f\\:*?"<>|]{0,200}[^\x00-\x1f\\:*?"<>|. ]')
_ZIP_FAULTS = (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError, OSError)


class BackupError(Exception):
    """A backup or a restore failed. The message is for the person who asked for it."""


class Heading(msgspec.Struct):
    """What every version of the manifest has."""

    format: str
    version: int


class Manifest(Heading):
    taken_at: Annotated[datetime, msgspec.Meta(tz=True)]
    migrations: list[tuple[str, str]]
    # By model, such as "registers.entry": the columns, in the order that a row lists them.
    tables: dict[str, list[str]]
    # By member.
    sha256: dict[str, str]


def table_member(label: str) -> str:
    return f"tables/{label}.jsonl"


def add(archive: ZipFile, name: str, pieces: Iterable[bytes]) -> str:
    """Writes one member, and returns its SHA-256."""
    info = ZipInfo(name)
    info.compress_type = ZIP_DEFLATED
    # A key stays private even if someone unzips the backup.
    info.external_attr = (stat.S_IFREG | 0o600) << 16
    digest = hashlib.sha256()
    with archive.open(info, "w", force_zip64=True) as member:
        for piece in pieces:
            digest.update(piece)
            member.write(piece)
    return digest.hexdigest()


def _is_safe(name: str) -> bool:
    if name == MANIFEST or _TABLE.fullmatch(name):
        return True
    parts = name.split("/")
    return (
        name.startswith(KEYS)
        and name.endswith(".key")
        and all(_PART.fullmatch(part) and not PureWindowsPath(part).is_reserved() for part in parts)
    )


def damaged(cause: object) -> BackupError:
    return BackupError(f"The backup is damaged or was altered: {cause!s:.300}")


class Archive:
    """A backup whose names, sizes and checksums have all been checked."""

    def __init__(self, file: ZipFile, size: int) -> None:
        self._zip = file
        self.manifest = self._read_manifest()
        self.unpacked_size = sum(info.file_size for info in file.infolist())
        self._check_members(size)
        self._check_sums()

    def key_files(self) -> Iterator[tuple[str, bytes]]:
        for name in self.manifest.sha256:
            if name.startswith(KEYS):
                yield name.removeprefix(KEYS), self._read(name, MAX_KEY)

    def lines(self, name: str) -> Iterator[bytes]:
        with self._zip.open(name) as member:
            while line := member.readline(MAX_ROW + 1):
                if len(line) > MAX_ROW:
                    raise BackupError(f"{name} has a row of over {MAX_ROW // MB} MB.")
                yield line

    def _read(self, name: str, limit: int) -> bytes:
        with self._zip.open(name) as member:
            return member.read(limit)

    def _read_manifest(self) -> Manifest:
        foreign = BackupError("The file is not a PLCR backup.")
        if MANIFEST not in self._zip.namelist():
            raise foreign
        # zipfile unpacks the other methods with no bound on memory.
        if any(i.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for i in self._zip.infolist()):
            raise damaged("it is not packed as PLCR packs it.")
        if self._zip.getinfo(MANIFEST).file_size > MAX_MANIFEST:
            raise damaged(f"its manifest is over {MAX_MANIFEST // MB} MB.")
        text = self._read(MANIFEST, MAX_MANIFEST)
        try:
            heading = msgspec.json.decode(text, type=Heading)
        except msgspec.DecodeError:
            raise foreign from None
        if heading.format != FORMAT or heading.version < 1:
            raise foreign
        if heading.version > VERSION:
            raise BackupError(
                f"The backup is from a newer release of PLCR (format {heading.version}). "
                "Upgrade PLCR, then restore it."
            )
        try:
            return msgspec.json.decode(text, type=Manifest)
        except msgspec.DecodeError as error:
            raise damaged(f"{MANIFEST}: {error}.") from error

    def _check_members(self, size: int) -> None:
        names = self._zip.namelist()
        if len(names) > MAX_MEMBERS:
            raise BackupError(f"The backup holds over {MAX_MEMBERS:,} files.")
        for info in self._zip.infolist():
            if not _is_safe(info.filename):
                raise BackupError(f"The backup holds an unsafe name: {info.filename!r:.200}.")
            if info.filename.startswith(KEYS) and info.file_size > MAX_KEY:
                raise BackupError(f"{info.filename} is over {MAX_KEY // MB} MB, so it is no key.")
        if len({name.casefold() for name in names}) < len(names):
            raise damaged("two of its files have the same name.")
        if self.unpacked_size > max(MAX_RATIO * size, 10 * MB):
            raise BackupError(f"The backup unpacks to over {MAX_RATIO} times its size.")
        listed = {MANIFEST, *self.manifest.sha256, *map(table_member, self.manifest.tables)}
        if absent := listed - set(names):
            raise damaged(f"{min(absent)!r} is missing.")
        if unlisted := set(names) - {MANIFEST, *self.manifest.sha256}:
            raise damaged(f"{min(unlisted)} is not in its manifest.")

    def _check_sums(self) -> None:
        for name, expected in self.manifest.sha256.items():
            digest = hashlib.sha256()
            with self._zip.open(name) as member:
                while piece := member.read(MB):
                    digest.update(piece)
            if digest.hexdigest() != expected:
                raise damaged(f"{name} does not match its checksum.")


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    if not path.is_file():
        raise BackupError(f"There is no file {path}.")
    with path.open("rb") as file:
        is_zip = file.read(4) == b"PK\x03\x04"
        try:
            packed = ZipFile(file)
        except _ZIP_FAULTS as error:
            if is_zip:
                raise damaged("its end is missing or unreadable. Copy it again.") from error
            raise BackupError("The file is not a PLCR backup.") from error
        try:
            archive = Archive(packed, path.stat().st_size)
        except _ZIP_FAULTS as error:
            raise damaged(error) from error
        yield archive
