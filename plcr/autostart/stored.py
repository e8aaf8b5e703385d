"""What a server that starts by itself needs from PLCR_HOME: its settings and its log.

A task has no environment of its own, and others can read it, so it could not hold a password.
"""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import IO

import msgspec

from registers.common import files

FILE = "autostart.json"
LOG = "server.log"
LARGEST_LOG = 5_000_000
# Ours, then those of libpq, OpenSSL and WeasyPrint.
_CARRIED = re.compile(r"PLCR_\w+|DATABASE_URL|PG[A-Z]+|SSL_CERT_(FILE|DIR)|WEASYPRINT_\w+")


class Start(msgspec.Struct):
    host: str
    port: int
    settings: dict[str, str]


def _settings() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if _CARRIED.fullmatch(name)}


def keep(home: Path, host: str, port: int) -> Start:
    """Stores this process's settings."""
    start = Start(host, port, _settings() | {"PLCR_HOME": str(home)})
    files.write_private(home / FILE, msgspec.json.format(msgspec.json.encode(start)), replace=True)
    return start


def take_up(home: Path) -> Start:
    """Makes the stored settings this process's only ones. Raises OSError or ValueError."""
    start = msgspec.json.decode((home / FILE).read_bytes(), type=Start)
    for name in _settings():
        del os.environ[name]
    os.environ.update(start.settings, PLCR_HOME=str(home))
    return start


def open_log(home: Path) -> IO[str]:
    """The log, to add to. A long one first takes the place of the one before it."""
    path = home / LOG
    # Windows renames no file that somebody is reading, and that must not stop the server.
    with suppress(OSError):
        if path.stat().st_size > LARGEST_LOG:
            path.replace(path.with_suffix(".old.log"))
    return path.open("a", buffering=1, encoding="utf-8")
