"""`plcr restore`: restores a backup into an empty installation."""

from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from plcr.backup import BackupError
from plcr.backup.interruption import cleanup_on_interrupt
from plcr.backup.restoring import restore
from registers.common.printable import printable
from registers.division.sending.rebuilding import Rebuilt
from registers.rules.terms import IST


class Command(BaseCommand):
    help = "Restore a backup into an empty PLCR_HOME and an empty database."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="made by `plcr backup`")
        parser.add_argument(
            "--accept-unverified",
            action="store_true",
            help="restore even if the books in the backup fail verification",
        )
        parser.add_argument(
            "--from-division",
            action="store_true",
            help="add the entries that PLCR_DIVISION holds beyond the backup",
        )

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        how = {name: options[name] for name in ("accept_unverified", "from_division")}
        try:
            with cleanup_on_interrupt():
                restored = restore(file.expanduser(), **how)
        except BackupError as error:
            raise CommandError(f"Nothing was restored. {error}") from error
        for problem in restored.problems:
            self.stderr.write(problem)
        self.stdout.write(
            f"Restored the backup of {restored.taken_at.astimezone(IST):%d %B %Y, %H:%M} IST "
            f"into {settings.PLCR_HOME}.\n"
            + "".join(f"{printable(note)}\n" for note in _of_rebuild(restored.rebuilt))
            + f"The books {'DO NOT verify' if restored.problems else 'verify'}.\n"
            "Each register now waits for its station master's recovery entry on the desk.\n"
            "The staff and their passwords are as they were then, so whoever has left since can "
            "sign in again. An administrator must review them, under Staff. Pairings and other "
            "changes to the set-up since then must be made again.\n"
            "Start the server with `plcr serve`."
        )
        if settings.PLCR_DIVISION:
            self.stdout.write(
                "Once the recovery is entered, the division takes this computer's books as the "
                "station's. If you are only trying the backup, unset PLCR_DIVISION first."
            )


def _of_rebuild(rebuilt: Rebuilt | None) -> list[str]:
    if rebuilt is None:
        return []
    return [
        *([] if rebuilt.entries else ["The division had nothing to add to it."]),
        *rebuilt.notes,
        "Entries that had not reached the division are lost, so the serials are only a floor. "
        "The station master types the last ones from the papers.",
    ]
