"""`plcr serve`: serves the installation."""

from contextlib import ExitStack
from functools import cached_property
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from plcr import __version__, backup, database, home, lock, server
from registers.common import clock


class Command(BaseCommand):
    help = "Serve the installation. After an upgrade, back up the database and migrate it first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--port", type=int, default=8000, help="8000 unless given; 0 picks a free port"
        )
        parser.add_argument(
            "--host",
            default="127.0.0.1",
            help="the address to listen on: 127.0.0.1 unless given; 0.0.0.0 for all",
        )

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        database.require_installation()
        database.refuse_newer()
        with self.while_serving:
            server.serve(host.strip("[]"), port, prepare=self.prepare)

    @cached_property
    def while_serving(self) -> ExitStack:
        return ExitStack()

    def prepare(self) -> None:
        # A lost secret key only signs everyone out, so long as its successor is kept.
        home.make(settings.PLCR_HOME, settings.SECRET_KEY)
        refusal = lock.InUse("Another PLCR has just changed the database. Run this again.")
        if database.needs_upgrade():
            try:
                with lock.alone("An upgrade"):
                    self.upgrade()
            except lock.InUse as error:
                # The holder may be a server of this release, which is doing the same upgrade.
                refusal = error
        self.while_serving.enter_context(lock.shared())
        # Only now can the answers not change.
        database.refuse_newer()
        if database.needs_upgrade():
            raise refusal
        call_command("clearsessions")

    def upgrade(self) -> None:
        if not database.needs_upgrade():
            return
        folder = settings.PLCR_HOME / "backups"
        path = folder / f"before-{__version__}-{clock.now():%Y%m%d-%H%M%S}.plcr"
        try:
            folder.mkdir(mode=0o700, exist_ok=True)
            backup.write_backup(path)
        except (OSError, DatabaseError, backup.BackupError) as error:
            raise CommandError(
                f"The database was not upgraded, because it could not be backed up: {error}"
            ) from error
        self.stdout.write(f"Backed up to {path}. Upgrading the database.")
        self.stdout.flush()
        try:
            call_command("migrate", verbosity=0, interactive=False)
        except DatabaseError as error:
            raise CommandError(
                f"The upgrade stopped: {error}. The books as they were are in {path}."
            ) from error
