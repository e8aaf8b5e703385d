"""The folder that holds an installation's database and keys."""

import os
import secrets
from pathlib import Path

import platformdirs

SECRET_KEY_FILE = "secret.key"
DATABASE_FILE = "plcr.sqlite3"

_in_use: Path | None = None


def location() -> Path:
    chosen = os.environ.get("PLCR_HOME")
    return Path(chosen).expanduser().resolve() if chosen else platformdirs.user_data_path("plcr")


def use(path: Path) -> None:
    """Make `path` this process's whole installation. Call it before the settings load."""
    global _in_use
    _in_use = path.resolve()
    os.environ["PLCR_HOME"] = str(_in_use)
    os.environ.pop("DATABASE_URL", None)


def is_scratch(home: Path, database: object) -> bool:
    """Whether the settings' home and database are the ones that `use` chose."""
    return home == _in_use and database == home / DATABASE_FILE


def secret_key(home: Path) -> str:
    """Reading the settings must not create an installation, so a missing key is a passing one."""
    try:
        return (home / SECRET_KEY_FILE).read_text().strip()
    except (FileNotFoundError, NotADirectoryError):
        return secrets.token_urlsafe(50)


def make(home: Path, key: str) -> None:
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = home / SECRET_KEY_FILE
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(key)
