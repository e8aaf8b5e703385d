"""`plcr demo`: serves a throw-away training installation."""

from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connections

from plcr import home, server
from plcr.demo import history


class Command(BaseCommand):
    help = "Serve a training installation on 127.0.0.1. All that is entered is gone when it stops."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--port", type=int, default=8000, help="8000 unless given; 0 picks a free port"
        )

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        # `call_command` and `--settings` both get round the folder that `manage.py` makes.
        if not home.is_scratch(settings.PLCR_HOME, settings.DATABASES["default"]["NAME"]):
            raise CommandError(
                "The demo runs only in a temporary folder of its own. "
                "Start it with `python manage.py demo`."
            )
        try:
            server.serve("127.0.0.1", port, title="PLCR for training", prepare=self.prepare)
        finally:
            # Windows cannot remove a file that is open.
            connections.close_all()

    def prepare(self) -> None:
        call_command("migrate", verbosity=0)
        history.fill()
