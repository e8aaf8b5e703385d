"""The entry point behind both `plcr` and `manage.py`."""

import io
import os
import sys
import tempfile
from contextlib import ExitStack, nullcontext
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, execute_from_command_line
from django.db import DatabaseError

from plcr import __version__, database_url, home

COMMANDS = {
    "demo": "Serve a training installation, which is gone when it stops",
    "drill": "Run a drill file in a scratch installation",
    "init": "Make the keys, the database and the first administrator",
    "serve": "Serve the installation",
    "import": "Import stations, sections, staff or trains from a file",
    "export": "Write a station's registers to a CSV or xlsx file",
    "verify": "Check every record against its journal",
    "backup": "Write the records and the keys to one file",
    "restore": "Put a backup into an empty PLCR_HOME",
    "doctor": "Check the installation, and write a test page",
    "bundle": "Export a station's signed bundle, or import and reconcile one",
    "token": "Make, list or revoke the tokens that open the feed",
    "send": "Send new entries to the division, once",
    "new_key": "Replace the signing key",
    "reset_password": "Give an account a one-time password",
    "autostart": "On Windows, start the server with the machine",
}
# Django's, for developers and scripts. They are not offered, and its others are refused.
UNLISTED = (
    *("check", "clearsessions", "dbshell", "diffsettings", "dumpdata", "makemigrations"),
    *("migrate", "runserver", "shell", "showmigrations", "sqlmigrate"),
)
INSTEAD = {
    "createsuperuser": "`plcr init` makes the first administrator, who adds others under Staff.",
    "changepassword": "Use `plcr reset_password USERNAME`.",
}
# These get a folder of their own before the settings load, so they cannot open a real one.
SCRATCH_COMMANDS = ("demo", "drill")
# These work on an installation at any earlier release.
NEED_INSTALLATION = ("serve", "backup", "dbshell", "dumpdata", "showmigrations", "runserver")
NEED_THIS_RELEASE = (
    *("export", "bundle", "send", "new_key", "verify", "token"),
    *("reset_password", "clearsessions"),
)
ENGINES = ("django.db.backends.postgresql", "django.db.backends.sqlite3")


def main() -> None:
    _mend_streams()
    arguments = sys.argv[1:]
    if arguments in ([], ["help"], ["--help"], ["-h"], ["help", "--commands"]):
        print(_help())
        return
    if arguments in (["version"], ["--version"]):
        print(f"PLCR {__version__}")
        return
    named = arguments[arguments[0] == "help"]
    if named not in (*COMMANDS, *UNLISTED):
        sys.exit(_no_such_command(named))
    os.environ["DJANGO_SETTINGS_MODULE"] = "plcr.settings"
    # libpq would otherwise wait minutes for a server that does not answer.
    os.environ.setdefault("PGCONNECT_TIMEOUT", "10")
    with ExitStack() as stack:
        if arguments[0] in SCRATCH_COMMANDS:
            folder = tempfile.TemporaryDirectory(
                prefix=f"plcr-{arguments[0]}-", ignore_cleanup_errors=True
            )
            home.use(Path(stack.enter_context(folder)))
        try:
            _run(arguments)
        except (CommandError, ImproperlyConfigured, DatabaseError, OSError) as error:
            if "--traceback" in arguments:
                raise
            sys.exit(_one_line(error))


def _mend_streams() -> None:
    for name in ("stdin", "stdout", "stderr"):
        # As under pythonw, which has no console.
        if getattr(sys, name) is None:
            setattr(sys, name, io.StringIO() if name == "stdin" else Path(os.devnull).open("w"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name must not stop a command on a console that cannot show it.
            stream.reconfigure(errors="backslashreplace")


def _help() -> str:
    try:
        where = f"The installation's folder is {home.location()}. PLCR_HOME names another."
    except (ImproperlyConfigured, OSError) as error:
        where = _one_line(error)
    lines = [f"  {name:16}{purpose}" for name, purpose in COMMANDS.items()]
    return "\n".join(
        [
            "Usage: plcr COMMAND [OPTIONS]\n",
            *lines,
            "\n`plcr help COMMAND` gives its options.",
            where,
        ]
    )


def _no_such_command(name: str) -> str:
    alike = [f"Did you mean `plcr {each}`?" for each in get_close_matches(name, COMMANDS, 1)]
    advice = [INSTEAD[name]] if name in INSTEAD else alike
    return " ".join([f"PLCR has no command {name!r}.", *advice, "`plcr help` lists them."])


def _run(arguments: list[str]) -> None:
    _check_database_url()
    django.setup()
    # They import the models, which need the settings.
    from plcr import database, lock
    from registers.state import installed

    command = "help" if {"--help", "-h"} & set(arguments) else arguments[0]
    if command in NEED_INSTALLATION + NEED_THIS_RELEASE:
        database.require_installation()
    # `import` can try a file with no installation, so it says for itself when it needs one.
    if command in NEED_THIS_RELEASE or (command == "import" and installed.is_installed()):
        database.require_this_release()
    if command in ("init", "restore"):
        database.require_utf8()
    if command == "migrate" and installed.database_exists():
        database.refuse_newer()
    # That command is in `registers`, which cannot import the lock.
    with lock.alone("A new key") if command == "new_key" else nullcontext():
        execute_from_command_line(["plcr", *arguments])


def _check_database_url() -> None:
    if not (url := os.environ.get("DATABASE_URL")):
        return
    try:
        parsed = database_url.parse(url)
        usable = parsed["ENGINE"] in ENGINES and bool(parsed["NAME"])
    except ValueError:
        usable = False
    if not usable:
        # The URL is not quoted, since it may hold a password.
        raise CommandError(
            "DATABASE_URL is not of the form postgres://USER:PASSWORD@HOST:PORT/NAME. "
            "Percent-encode any punctuation in the password, or unset it to use SQLite."
        )
    if parsed["ENGINE"] == database_url.POSTGRESQL:
        _require_driver()


def _require_driver() -> None:
    try:
        import_module("psycopg")
    except ImportError as error:
        raise CommandError(
            "DATABASE_URL names PostgreSQL, but its driver, psycopg, does not load. Run "
            '`pip install "psycopg[binary]"` in this environment. Where there is no such build, '
            "put PostgreSQL's own libpq on PATH. Or unset DATABASE_URL to use SQLite."
        ) from error


def _one_line(error: Exception) -> str:
    if isinstance(error, DatabaseError):
        from plcr import database

        return database.trouble(error)
    if isinstance(error, OSError) and error.filename:
        return f"Cannot use {error.filename}: {error.strerror}."
    return " ".join(str(error).split())
