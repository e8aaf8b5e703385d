"""Takes a backup, and remembers when the last one was taken."""

import logging
import os
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import IO
from zipfile import ZipFile

import msgspec
from django.conf import settings
from django.db import Error as DatabaseError
from django.db.migrations.loader import MigrationLoader

from plcr.backup import archive, snapshot, tables
from plcr.backup.archive import BackupError
from plcr.database import UNDER_WAY
from registers.common import files

LAST_BACKUP_FILE = "last-backup.txt"

log = logging.getLogger(__name__)


def last_backup() -> datetime | None:
    try:
        moment = datetime.fromisoformat((settings.PLCR_HOME / LAST_BACKUP_FILE).read_text().strip())
    except (OSError, ValueError):
        return None
    return moment if moment.tzinfo else None


def write_backup(path: Path, *, replace: bool = False) -> None:
    """Writes a backup to `path`, and notes its time. A BackupError leaves `path` as it was."""
    try:
        _check_place(path, replace)
        taken_at = _write(path, replace)
    except (OSError, DatabaseError, sqlite3.Error) as error:
        raise BackupError(f"The backup could not be written to {path}: {error}") from error
    try:
        (settings.PLCR_HOME / LAST_BACKUP_FILE).write_text(taken_at.isoformat())
    except OSError as error:
        log.warning("The backup is whole, but its time could not be noted: %s", error)


def _check_place(path: Path, replace: bool) -> None:
    if not settings.PLCR_HOME.is_dir():
        raise BackupError(f"There is no installation to back up in {settings.PLCR_HOME}.")
    if path.is_dir():
        raise BackupError(f"{path} is a folder. Give the name of a file in it.")
    if not path.parent.is_dir():
        raise BackupError(f"There is no folder {path.parent}.")
    real, database = path.resolve(), Path(settings.DATABASES["default"]["NAME"]).resolve()
    is_key = real.suffix == ".key" and real.is_relative_to(settings.PLCR_HOME)
    if is_key or str(real) in (f"{database}{end}" for end in ("", "-journal", "-wal", "-shm")):
        raise BackupError(f"{path} is a name that the installation itself uses. Choose another.")
    if os.path.lexists(path):
        if not replace:
            raise BackupError(f"{path} already exists. Choose another name, or add --replace.")
        if not path.is_file():
            raise BackupError(f"{path} is not an ordinary file, so it is not replaced.")


def _write(path: Path, replace: bool) -> datetime:
    with files.written_whole(path, private=True, replace=replace) as file:
        taken_at = _pack(file)
        file.flush()
        # The day to learn that a restore would refuse this file is today.
        with archive.opened(Path(file.name)):
            pass
    return taken_at


def _pack(file: IO[bytes]) -> datetime:
    home: Path = settings.PLCR_HOME
    taken_at = datetime.now(UTC)
    columns, sums = {}, {}
    with ZipFile(file, "w") as packed:
        with snapshot.taken() as reader:
            loader = MigrationLoader(reader)
            applied = sorted(loader.applied_migrations.keys() - {UNDER_WAY})
            if not applied:
                raise BackupError("There is no installation to back up: the database is empty.")
            if unknown := tables.unknown_migrations(loader, applied):
                raise BackupError(
                    f"The database is from a newer release of PLCR (it has {unknown[0]}). "
                    "Take the backup with that release."
                )
            for label, model in tables.models_at(loader, applied).items():
                member = archive.table_member(label)
                columns[label] = list(tables.fields(model))
                with closing(tables.dump(model, reader)) as rows:
                    sums[member] = archive.add(packed, member, rows)
        # After the rows, so that every key that they rely on is already on the disk.
        for key in sorted(home.rglob("*.key")):
            if key.is_file():
                member = archive.KEYS + key.relative_to(home).as_posix()
                sums[member] = archive.add(packed, member, [key.read_bytes()])
        manifest = archive.Manifest(
            archive.FORMAT, archive.VERSION, taken_at, applied, columns, sums
        )
        archive.add(packed, archive.MANIFEST, [msgspec.json.format(msgspec.json.encode(manifest))])
    return taken_at
