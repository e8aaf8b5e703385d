"""`plcr migrate`: Django's command, with the triggers lifted while it runs."""

from typing import Any

from django.conf import settings
from django.core.management.commands import migrate
from django.db import connections

from plcr import home
from registers.journal import triggers


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        home.make(settings.PLCR_HOME, settings.SECRET_KEY)
        # A migration that rebuilds a SQLite table would drop its triggers without a word.
        with triggers.lifted(connections[options["database"]]):
            super().handle(*args, **options)
