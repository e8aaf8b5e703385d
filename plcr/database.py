"""Whether the database holds an installation, and of which release. Asking creates nothing."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.management.base import CommandError
from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from plcr import __version__
from registers.state.installed import is_installed

# Listed among the applied migrations while they run. A crash may leave it there.
UNDER_WAY = ("plcr", "upgrade_under_way")


def place() -> str:
    name = connection.settings_dict["NAME"]
    return str(name) if connection.vendor == "sqlite" else f"the PostgreSQL database “{name}”"


def trouble(error: DatabaseError) -> str:
    cause = " ".join(str(error).strip().partition("\n")[0].split()).rstrip(".")
    advice = (
        "Check that PostgreSQL is running, and DATABASE_URL."
        if os.environ.get("DATABASE_URL")
        else "Check PLCR_HOME, its owner and the free space. If it is damaged, restore a backup."
    )
    return f"Cannot use {place()}: {cause}. {advice}"


def require_installation() -> None:
    if not is_installed():
        sqlite = connection.vendor == "sqlite"
        where, setting = (settings.PLCR_HOME, "PLCR_HOME") if sqlite else (place(), "DATABASE_URL")
        raise CommandError(
            f"There is no installation in {where}: run plcr init, or set {setting} to yours."
        )


def refuse_newer() -> None:
    loader = MigrationLoader(connection)
    known = {*loader.disk_migrations, UNDER_WAY}
    known.update(name for each in loader.disk_migrations.values() for name in each.replaces)
    if unknown := set(loader.applied_migrations) - known:
        raise CommandError(
            f"The database is from a newer release than PLCR {__version__} "
            f"(it has the migration {'.'.join(max(unknown))}). Install that release again, "
            "or restore a backup from before the upgrade into an empty PLCR_HOME."
        )


@contextmanager
def closed_to_release_1_0() -> Iterator[None]:
    """That release takes no lock, but it does not start on a migration that it does not know."""
    recorder = MigrationRecorder(connection)
    recorder.record_applied(*UNDER_WAY)
    try:
        yield
    finally:
        recorder.record_unapplied(*UNDER_WAY)


def needs_upgrade() -> bool:
    loader = MigrationLoader(connection)
    return any(name not in loader.applied_migrations for name in loader.graph.nodes)


def require_this_release() -> None:
    refuse_newer()
    if needs_upgrade():
        raise CommandError(
            "The database is from an earlier release. Run plcr serve, which backs it up and "
            "upgrades it."
        )


def require_utf8() -> None:
    if connection.vendor != "postgresql":
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('server_encoding') = 'UTF8'")
        if not cursor.fetchone()[0]:
            raise CommandError(
                f"The encoding of {place()} is not UTF-8, so it cannot hold Hindi. "
                "Make another with `createdb --encoding UTF8 --template template0`. To move books "
                "into it, use `plcr backup` and `plcr restore`."
            )
