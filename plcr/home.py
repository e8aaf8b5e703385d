"""The folder that holds an installation's database and keys."""

import os
import secrets
from pathlib import Path

import platformdirs

from plcr import windows_home
from registers.common import files
from registers.journal import keys

SECRET_KEY_FILE = "secret.key"
DATABASE_FILE = "plcr.sqlite3"

_in_use: Path | None = None


def location() -> Path:
    """Raises ImproperlyConfigured if PLCR_HOME is unset, and Windows has several installations."""
    if chosen := os.environ.get("PLCR_HOME"):
        return Path(chosen).expanduser().resolve()
    if windows_home.applies():
        # With PostgreSQL it holds only keys.
        return windows_home.choose(DATABASE_FILE, SECRET_KEY_FILE, keys.KEY_FILE)
    return platformdirs.user_data_path("plcr")


def assets() -> Path:
    """Where templates/, static/ and locale/ are: in the installed package, or else beside it."""
    package = Path(__file__).resolve().parent
    return package / "assets" if (package / "assets" / "templates").is_dir() else package.parent


def use(path: Path) -> None:
    """Make `path` this process's whole installation. Call it before the settings load."""
    global _in_use
    _in_use = path.resolve()
    os.environ["PLCR_HOME"] = str(_in_use)
    for name in ("DATABASE_URL", "PLCR_HTTPS", "PLCR_HOSTS", "PLCR_DIVISION"):
        os.environ.pop(name, None)


def is_scratch(home: Path, database: object) -> bool:
    """Whether the settings' home and database are the ones that `use` chose."""
    return home == _in_use and database == home / DATABASE_FILE


def stored_secret_key(home: Path) -> str:
    try:
        return (home / SECRET_KEY_FILE).read_text(errors="replace").strip()
    except (FileNotFoundError, NotADirectoryError):
        return ""


def secret_key(home: Path) -> str:
    """The stored secret key, or else a temporary one.

    Reading the settings must not create an installation.
    """
    return stored_secret_key(home) or secrets.token_urlsafe(50)


def make(home: Path, key: str) -> None:
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not stored_secret_key(home):
        files.write_private(home / SECRET_KEY_FILE, key.encode(), replace=True)
