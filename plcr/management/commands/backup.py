"""`plcr backup`: writes the books and the keys to one file."""

from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from plcr.backup import BackupError, write_backup
from plcr.backup.interruption import cleanup_on_interrupt


class Command(BaseCommand):
    help = "Write the books and the keys to one private file. The server may keep running."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="the backup to write")
        parser.add_argument("--replace", action="store_true", help="replace FILE if it exists")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        file = file.expanduser().absolute()
        try:
            with cleanup_on_interrupt():
                write_backup(file, replace=replace)
        except BackupError as error:
            raise CommandError(f"No backup was made. {error}") from error
        if options["verbosity"]:
            self.stdout.write(f"Backed up to {file}. It holds the keys, so keep it private.")
