"""Importing a bundle into a scratch database, to learn whether it would be refused."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.sqlite3.base import DatabaseWrapper

from registers.bundles import folding, merging, placing
from registers.bundles.planning import Plan
from registers.bundles.reading import journal_of
from registers.journal import triggers
from registers.network import changes

_SCRATCH = {
    "ENGINE": "django.db.backends.sqlite3",
    # With no name, SQLite makes a private file that is deleted when it is closed.
    "NAME": "file:",
    "OPTIONS": {"init_command": "PRAGMA synchronous=OFF; PRAGMA journal_mode=MEMORY"},
}


@contextmanager
def _using(database: BaseDatabaseWrapper) -> Iterator[None]:
    """Makes `database` the default connection, for this thread only."""
    before, connections[DEFAULT_DB_ALIAS] = connections[DEFAULT_DB_ALIAS], database
    try:
        yield
    finally:
        connections[DEFAULT_DB_ALIAS] = before


def try_out(plans: list[Plan], watch: Callable[[float], None]) -> None:
    """Raises whatever writing these plans would raise, and takes no lock."""
    real, writing = connections[DEFAULT_DB_ALIAS], [each for each in plans if each.to_write]
    for plan in writing:
        for batch in plan.batches():
            folding.check_against_others(batch)
            watch(0)
    scratch = DatabaseWrapper({**real.settings_dict, **_SCRATCH})
    with closing(scratch), _using(scratch):
        with connection.schema_editor() as editor:
            for model in apps.get_models():
                editor.create_model(model)
        triggers.install(scratch)
        changes.found_installation(railway="")
        with changes.changing("trial") as writer:
            registers = {each.id: each for each in placing.place(writer, plans[0].bundle)}
        for index, plan in enumerate(writing):
            whole = Plan(plan.bundle, plan.copy, None, "", after=0)
            with transaction.atomic():
                journal_of(plan.copy).save()
                for done, write in merging.steps(whole):
                    write()
                    with _using(real):
                        watch((index + done) / len(writing))
            merging.verify(whole, registers[plan.copy.journal.id])
