"""`plcr autostart`: has Windows start the server with the machine."""

import sys
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from plcr import database, windows_home
from plcr.autostart import stored, task

NONE = "This account sees no task that starts PLCR with the machine."


class Command(BaseCommand):
    help = "On Windows, add, show or remove the scheduled task that keeps the server running."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "action", choices=["add", "show", "remove"], help="remove also stops the server"
        )
        parser.add_argument("--host", default="127.0.0.1", help="with add, as for serve")
        parser.add_argument("--port", type=int, default=8000, help="with add, as for serve")

    def handle(self, *args: Any, action: str, host: str, port: int, **options: Any) -> None:
        if not windows_home.applies():
            raise CommandError(
                "autostart is only for Windows. On Linux, use the systemd service in "
                "deploy/plcr.service. Elsewhere, have a service manager run `plcr serve`."
            )
        home: Path = settings.PLCR_HOME
        if action == "add":
            self.add(home, host, port)
        elif (status := task.status()) is None:
            self.stdout.write(NONE)
        elif action == "show":
            self.stdout.write(f"{status}\n\nIts log is {stored.LOG}, in the folder named there.")
        else:
            task.remove()
            # It may hold the database's password.
            (home / stored.FILE).unlink(missing_ok=True)
            self.stdout.write("The task is removed, and its server is stopped.")

    def add(self, home: Path, host: str, port: int) -> None:
        if not 1 <= port <= 65535:
            raise CommandError(f"Desks cannot find port {port}. Choose one from 1 to 65535.")
        if windows_home.is_in_the_store(Path(sys.base_prefix)):
            raise CommandError(
                "This is Microsoft Store's Python, which may not start until somebody signs in. "
                f"Install Python from python.org, delete {sys.prefix}, and install PLCR again. "
                "Run `plcr doctor` before you remove the Store's Python."
            )
        database.require_installation()
        # First, so that a refusal leaves an earlier task's settings as they were.
        task.add(home)
        start = stored.keep(home, host, port)
        self.stdout.write(
            f"PLCR will serve on {host}, port {port}, within a minute and whenever the machine "
            "starts. Stop any server that you started by hand.\n"
            f"It has these settings, as they are now: {', '.join(sorted(start.settings))}. "
            "To change them, remove the task and add it again.\n"
            f"Its log is {home / stored.LOG}."
        )
