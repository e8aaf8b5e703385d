"""Another installation beside this process's own, with its own folder, key and SQLite."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.management import call_command
from django.db import connections
from django.db.utils import ConnectionHandler
from django.test import override_settings

from plcr.home import DATABASE_FILE
from plcr.settings import sqlite_database


class Computer:
    def __init__(self, home: Path) -> None:
        self.home = home
        databases = {"default": sqlite_database(home / DATABASE_FILE)}
        self.connection = ConnectionHandler(databases).create_connection("default")

    @classmethod
    def new(cls, home: Path) -> "Computer":
        home.mkdir()
        with (computer := cls(home)).filling():
            call_command("migrate", verbosity=0)
        return computer

    def copy(self, home: Path) -> "Computer":
        return Computer(shutil.copytree(self.home, home))

    def close(self) -> None:
        self.connection.close()

    @contextmanager
    def on(self) -> Iterator[None]:
        """What this thread does inside is done there."""
        before, connections["default"] = connections["default"], self.connection
        try:
            with override_settings(PLCR_HOME=self.home):
                yield
        finally:
            connections["default"] = before

    @contextmanager
    def filling(self) -> Iterator[None]:
        """As `on`, without `fsync`. That ends with the connection, before anything is timed."""
        with self.on():
            self.connection.cursor().execute("PRAGMA synchronous=OFF")
            yield
        self.close()
