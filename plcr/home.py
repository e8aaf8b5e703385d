"""The folder that holds an installation's database and keys."""

import os
import secrets
from pathlib import Path

import platformdirs

SECRET_KEY_FILE = "secret.key"
DATABASE_FILE = "plcr.sqlite3"


def location() -> Path:
    chosen = os.environ.get("PLCR_HOME")
    return Path(chosen).expanduser().resolve() if chosen else platformdirs.user_data_path("plcr")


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
