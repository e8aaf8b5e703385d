"""Turns a backup into an installation.

It is built aside, and becomes the installation only once every register waits for recovery.
A restore that is cut off must not leave books that would reuse a printed serial.
"""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, connections, transaction
from django.db import Error as DatabaseError
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.models import Model

from plcr import home, lock
from plcr.backup import archive, tables
from plcr.backup.archive import MB, Archive, BackupError, Manifest
from plcr.lock.sqlite import lock_file
from plcr.management.commands import migrate
from registers.actions.recovery import await_recovery
from registers.audit.verification import verify_all
from registers.common import files
from registers.division.sending import client, rebuilding
from registers.division.sending.rebuilding import Rebuilt
from registers.models import Installation, Journal
from registers.network import changes
from registers.verification.journals import BREAK_RECORDED

WORKSHOP = ".restoring"
PROBLEMS_SHOWN = 10
# The rows, their indexes and the database's own log.
ROOM_FACTOR = 2


class Restored(NamedTuple):
    taken_at: datetime
    problems: list[str]
    rebuilt: Rebuilt | None = None


def restore(
    path: Path, *, accept_unverified: bool = False, from_division: bool = False
) -> Restored:
    """Restores a backup into an empty home and database. A BackupError leaves both empty."""
    target: Path = settings.PLCR_HOME
    try:
        _check_empty(target)
        if from_division:
            client.address()
        with _no_server(), archive.opened(path) as backup:
            models = _models(backup.manifest)
            with _workshop(target) as (workshop, undo), _new_database(backup, undo):
                _unpack_keys(backup, workshop)
                _load(backup, models)
                _migrate()
                problems = _verify(accept_unverified)
                rebuilt = _rebuild(problems) if from_division else None
                await_recovery(
                    why="restored from a backup" + ", and the division's copy" * from_division
                )
                _ask_for_review_of_staff(backup.manifest.taken_at)
                for made in list(workshop.iterdir()):
                    undo.callback(_remove, made.rename(target / made.name))
                files.sync_folder(target)
            return Restored(backup.manifest.taken_at, problems, rebuilt)
    except BackupError:
        raise
    except lock.InUse as error:
        raise BackupError(str(error)) from error
    except client.Trouble as error:
        raise BackupError(
            f"{error} To restore the backup alone, leave out --from-division."
        ) from error
    except (OSError, DatabaseError, sqlite3.Error) as error:
        raise BackupError(f"The restore stopped: {error}") from error
    except Exception as error:
        # The migrations and the recovery meet whatever rows the file holds.
        raise BackupError(f"The backup's records cannot be used: {error!r:.300}") from error


def _sqlite_file() -> Path | None:
    return Path(connection.settings_dict["NAME"]) if connection.vendor == "sqlite" else None


def _no_server() -> AbstractContextManager[None]:
    """A server may still be running on an installation that has been emptied."""
    file = _sqlite_file()
    # Then none has run here, and a restore that fails is to leave nothing.
    never_locked = file and not lock_file(file).exists()
    return nullcontext() if never_locked else lock.alone("A restore")


def _contents(target: Path) -> list[Path]:
    file = _sqlite_file()
    return [path for path in target.iterdir() if not (file and path == lock_file(file))]


def _check_empty(target: Path) -> None:
    never = "A restore never overwrites an installation."
    if (target / WORKSHOP).exists():
        raise BackupError(
            f"Another restore into {target} is running, or was cut off. "
            "If it was cut off, restore into a new folder and an empty database."
        )
    if target.exists() and (found := next(iter(_contents(target)), None)):
        raise BackupError(
            f"{target} is not empty: it holds {found.name}. {never} "
            "Set PLCR_HOME to a new or empty folder."
        )
    file = _sqlite_file()
    if file.exists() if file else connection.introspection.table_names(include_views=True):
        raise BackupError(f"The database that DATABASE_URL names is not empty. {never}")


def _models(manifest: Manifest) -> dict[str, type[Model]]:
    loader, applied = MigrationLoader(None), set(manifest.migrations)
    if unknown := tables.unknown_migrations(loader, applied):
        raise BackupError(
            f"The backup is from a newer release of PLCR (it has {unknown[0]!r:.100}). "
            "Upgrade PLCR, then restore it."
        )
    if not applied or any(set(loader.graph.forwards_plan(key)) - applied for key in applied):
        raise archive.damaged("its list of migrations is incomplete.")
    models = tables.models_at(loader, applied)
    for label in sorted(models.keys() | manifest.tables.keys()):
        expected = sorted(tables.fields(models[label])) if label in models else None
        if sorted(manifest.tables.get(label, [])) != expected:
            raise archive.damaged(f"the table {label!r} does not fit its migrations.")
    return models


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _workshop(target: Path) -> Iterator[tuple[Path, ExitStack]]:
    """A home for the meantime, and a stack of what to undo on a failure.

    The signing key is cached by its path, so under a new path it is the restored one.
    """
    workshop = target / WORKSHOP
    with ExitStack() as undo:
        if not target.exists():
            target.mkdir(mode=0o700, parents=True)
            undo.callback(_remove_if_empty, target)
        # Of two restores at once, only one makes this.
        workshop.mkdir(mode=0o700)
        undo.callback(_remove, workshop)
        if _contents(target) != [workshop]:
            raise BackupError(f"Another program has begun to use {target}.")
        undo.callback(setattr, settings, "SECRET_KEY", settings.SECRET_KEY)
        settings.PLCR_HOME = workshop
        try:
            yield workshop, undo
        finally:
            settings.PLCR_HOME = target
        undo.pop_all()
    _remove(workshop)


@contextmanager
def _new_database(backup: Archive, undo: ExitStack) -> Iterator[None]:
    file = _sqlite_file()
    if file is None:
        with transaction.atomic():
            yield
        return
    needed = ROOM_FACTOR * backup.unpacked_size
    if shutil.disk_usage(file.parent).free < needed:
        raise BackupError(f"The restore needs {needed // MB + 1:,} MB free in {file.parent}.")
    # SQLite cannot change its schema inside a transaction, so it is built under another name.
    draft = file.with_name(file.name + WORKSHOP)
    files.write_private(draft, b"")
    for end in ("", "-journal", "-wal", "-shm"):
        undo.callback(_remove, Path(f"{draft}{end}"))
    name = connection.settings_dict["NAME"]
    connection.close()
    connection.settings_dict["NAME"] = draft
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict["NAME"] = name
    files.rename_to_new(draft, file)
    files.sync_folder(file.parent)


def _unpack_keys(backup: Archive, workshop: Path) -> None:
    for name, content in backup.key_files():
        *folders, leaf = name.split("/")
        folder = workshop
        for part in folders:
            folder /= part
            folder.mkdir(mode=0o700, exist_ok=True)
        files.write_private(folder / leaf, content)
    settings.SECRET_KEY = home.secret_key(workshop)


def _load(backup: Archive, models: dict[str, type[Model]]) -> None:
    database = connections["default"]
    executor = MigrationExecutor(database)
    whole = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    applied = set(backup.manifest.migrations)
    executor.migrate([], [step for step in whole if (step[0].app_label, step[0].name) in applied])
    with transaction.atomic():
        # On PostgreSQL this defers again the foreign keys that the migrations made immediate.
        database.check_constraints()
        for label, model in models.items():
            lines = backup.lines(archive.table_member(label))
            try:
                tables.load(model, backup.manifest.tables[label], lines, database)
            except (ValueError, TypeError, ValidationError, DataError, IntegrityError) as error:
                raise BackupError(f"A row of {label} cannot be loaded: {error!s:.300}") from error
        database.check_constraints()
        with database.cursor() as cursor:
            for statement in database.ops.sequence_reset_sql(no_style(), list(models.values())):
                cursor.execute(statement)


class _Migrate(migrate.Command):
    """Our `migrate`, which also installs the triggers."""

    def handle(self, *args: Any, **options: Any) -> None:
        # No lock is needed, since no server can see this database yet.
        self.migrate(*args, **options)

    def migration_progress_callback(self, action: str, *args: Any, **more: Any) -> None:
        # PostgreSQL alters no table whose checks are pending, and here no commit settles them.
        if action == "apply_success" and connection.in_atomic_block:
            connection.check_constraints()


def _migrate() -> None:
    call_command(_Migrate(), verbosity=0, skip_checks=True)
    if connection.vendor == "postgresql":
        # Without statistics, verification would read a whole table for each batch.
        with connection.cursor() as cursor:
            for table in connection.introspection.table_names():
                cursor.execute(f"ANALYZE {connection.ops.quote_name(table)}")


def _ask_for_review_of_staff(taken_at: datetime) -> None:
    # Books that were accepted unverified may lack either row.
    if Journal.objects.filter(id__in=Installation.objects.values("id")).count() == 1:
        with changes.changing("restore_from_backup") as writer:
            changes.change(writer, Installation.objects.get(), staff_as_of=taken_at)


def _problems() -> list[str]:
    return [f"{book.name}: {problem}" for book in verify_all() for problem in book.problems]


def _rebuild(known_problems: list[str]) -> Rebuilt:
    rebuilt = rebuilding.rebuild()
    for problem in _problems() if rebuilt.entries else ():
        # A break is the station's true history, which it signed.
        if problem not in known_problems and BREAK_RECORDED not in problem:
            raise client.Trouble(f"What the division gave does not verify. {problem}")
    return rebuilt


def _verify(accept_unverified: bool) -> list[str]:
    problems = _problems()
    if problems and not accept_unverified:
        more = len(problems) - PROBLEMS_SHOWN
        lines = [*problems[:PROBLEMS_SHOWN], *([f"And {more} more."] if more > 0 else [])]
        raise BackupError(
            "The books in this backup do not verify.\n"
            + "".join(f"  {line}\n" for line in lines)
            + "If no better backup exists, add --accept-unverified to restore them as they are."
        )
    return problems
