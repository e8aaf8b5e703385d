"""Whether the database holds an installation. Asking creates nothing."""

from pathlib import Path

from django.db import connection

from registers.models import Entry, Installation, Journal, Station


def database_exists() -> bool:
    # Connecting to SQLite would leave an empty database in a folder that was named by mistake.
    return connection.vendor != "sqlite" or Path(connection.settings_dict["NAME"]).is_file()


def is_installed() -> bool:
    if not database_exists():
        return False
    tables = connection.introspection.table_names()
    # Any will do, so that books that have lost a row are verified, and never written over.
    return any(
        model._meta.db_table in tables and model._default_manager.exists()
        for model in (Installation, Journal, Entry, Station)
    )
