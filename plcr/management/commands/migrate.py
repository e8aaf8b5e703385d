"""`plcr migrate`: Django's command, with every server stopped and the triggers lifted."""

from typing import Any

from django.conf import settings
from django.core.management.commands import migrate
from django.db import connections

from plcr import database, home, lock
from registers.journal import triggers


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        home.make(settings.PLCR_HOME, settings.SECRET_KEY)
        if _changes_nothing(options):
            super().handle(*args, **options)
            return
        with lock.alone("A migration"):
            # A later release may have had the lock first.
            database.refuse_newer()
            with database.closed_to_release_1_0():
                self.migrate(*args, **options)

    def migrate(self, *args: Any, **options: Any) -> None:
        # A migration that rebuilds a SQLite table would drop its triggers without a word.
        with triggers.lifted(connections[options["database"]]):
            super().handle(*args, **options)


def _changes_nothing(options: dict[str, Any]) -> bool:
    """Then it may run beside a server, as from a script that starts a second one."""
    if options["plan"] or options["check_unapplied"]:
        return True
    if options["migration_name"] or options["prune"] or database.needs_upgrade():
        return False
    return not triggers.missing(connections[options["database"]])
