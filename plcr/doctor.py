"""The checks of `plcr doctor`. They mend nothing, and write only the test page."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings
from django.core.management.base import CommandError
from django.db import DatabaseError, connection
from django.db.models import Max
from django.template.loader import render_to_string

from plcr import __version__, backup, database, home, server, windows_home
from registers.common import clock
from registers.division.sending import client, outline
from registers.journal import chain, keys, triggers
from registers.models import Entry, Installation, Station
from registers.state import copies, receipts
from tickets import pdf
from tickets.times import day_and_time

OK, WARNING, BROKEN, SKIPPED = "ok", "warning", "BROKEN", "skipped"
# A time service may step the clock back by a little.
CLOCK_SLACK = timedelta(minutes=2)
LONG_SILENCE = timedelta(days=366)
OLD_BACKUP = timedelta(days=7)


class Result(NamedTuple):
    state: str
    words: str


def examine(test_page: Path | None) -> Iterator[tuple[str, Result]]:
    page, found = None, _attempt(_database)
    usable = found.state != BROKEN
    try:
        page = _test_page()
        yield "Pango", Result(OK, "PDFs can be made.")
    except pdf.RenderError as error:
        yield "Pango", _without_pango(error, found.state == OK)

    if windows_home.applies():
        danger = windows_home.danger(settings.PLCR_HOME)
        yield "Folder", Result(WARNING, danger) if danger else Result(OK, f"{settings.PLCR_HOME}")

    yield "Database", found
    for name, check in (
        ("Durability", _durability),
        ("Integrity", _integrity),
        ("Triggers", _triggers),
        ("Keys", _keys),
        ("Clock", _clock),
        ("Staff", _staff),
        ("Backup", _backup),
        *([("Division", _division)] if settings.PLCR_DIVISION else []),
    ):
        yield name, _attempt(check) if usable else Result(SKIPPED, "It needs the database.")

    if page is None:
        yield "Test page", Result(SKIPPED, "It needs Pango.")
    else:
        yield "Test page", _attempt(lambda: _save(page, test_page, usable))


def _without_pango(error: pdf.RenderError, can_read: bool) -> Result:
    """It is only a warning if no station was to print."""
    advice = "; ".join(server.INSTALL_PANGO.splitlines()).replace(":;", ":")
    kept = Station.objects.filter(kept_here=True).values_list("printed_books", flat=True)
    if can_read and kept and all(kept):
        return Result(WARNING, f"{error} No register or dossier can be printed. {advice}")
    hint = "This is only a warning once every station is set to work from the printed books."
    return Result(BROKEN, f"{error} {hint} {advice}")


def _attempt(check: Callable[[], Result]) -> Result:
    try:
        return check()
    except DatabaseError as error:
        return Result(BROKEN, database.trouble(error))
    except (CommandError, OSError) as error:
        return Result(BROKEN, str(error))


def _ask(query: str) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchone()[0]


def _when(moment: datetime) -> str:
    return f"{day_and_time(moment)} IST"


def _database() -> Result:
    database.require_installation()
    database.refuse_newer()
    database.require_utf8()
    if database.needs_upgrade():
        return Result(WARNING, "It is from an earlier release. `plcr serve` backs up and upgrades.")
    return Result(OK, f"Reached {database.place()}, migrated for PLCR {__version__}.")


def _durability() -> Result:
    if connection.vendor == "sqlite":
        mode, level = _ask("PRAGMA journal_mode"), _ask("PRAGMA synchronous")
        found = f"journal_mode={mode}, synchronous={('OFF', 'NORMAL', 'FULL', 'EXTRA')[level]}"
        locks = connection.settings_dict["OPTIONS"].get("transaction_mode") == "IMMEDIATE"
        safe = locks and (mode, level) in (("wal", 2), ("wal", 3), ("delete", 3))
        advice = "Keep the database on a local disk, and close any other program that has it open."
    else:
        names = ("fsync", "synchronous_commit", "full_page_writes")
        values = {name: _ask(f"SHOW {name}") for name in names}
        found = ", ".join(f"{name}={value}" for name, value in values.items())
        safe = "off" not in values.values()
        advice = "Turn each on in postgresql.conf."
    if safe:
        return (connection.vendor != "sqlite" and _standby(found)) or Result(OK, f"{found}.")
    return Result(BROKEN, f"{found}: a power cut could reuse a printed serial. {advice}")


def _standby(found: str) -> Result | None:
    named = bool(_ask("SHOW synchronous_standby_names"))
    slots = "SELECT 1 FROM pg_replication_slots WHERE slot_type = 'physical'"
    if not (named or _ask(f"SELECT EXISTS (SELECT 1 FROM pg_stat_replication UNION {slots})")):
        return None
    lost = "a failover could lose confirmed entries, and so reuse a printed serial"
    if _ask("SHOW synchronous_commit") not in ("on", "remote_apply"):
        return Result(BROKEN, f"{found}, with a standby: {lost}. Set synchronous_commit=on.")
    if not named:
        advice = "Name it in synchronous_standby_names."
        return Result(WARNING, f"{found}, but the standby is not synchronous: {lost}. {advice}")
    return None


def _staff() -> Result:
    if database.needs_upgrade():
        return Result(SKIPPED, "It needs the upgrade.")
    if taken_at := Installation.objects.values_list("staff_as_of", flat=True).first():
        return Result(
            WARNING,
            f"They are as restored from {_when(taken_at)}, with any who have since left. "
            "An administrator must review them, under Staff.",
        )
    return Result(OK, "No restore awaits their review.")


def _integrity() -> Result:
    if connection.vendor != "sqlite":
        return Result(SKIPPED, "PostgreSQL has pg_amcheck for this. `plcr verify` checks records.")
    if (answer := _ask("PRAGMA integrity_check(1)")) != "ok":
        return Result(BROKEN, f"The file is damaged ({answer}). Keep a copy, and restore a backup.")
    return Result(OK, "The file is sound. `plcr verify` checks the records in it.")


def _triggers() -> Result:
    if database.needs_upgrade():
        return Result(SKIPPED, "The upgrade installs them afresh.")
    if missing := triggers.missing(connection):
        return Result(
            BROKEN,
            f"{len(missing)} missing, such as {missing[0]}. "
            "Start `plcr serve`, which puts them back, then run `plcr verify`.",
        )
    return Result(OK, "All that guard the records are in place.")


def _keys() -> Result:
    folder = settings.PLCR_HOME
    put_back = "Put back the installation's own key, or restore a backup into an empty PLCR_HOME."
    if (key := keys.stored_key()) is None:
        return Result(BROKEN, f"{folder / keys.KEY_FILE} is missing or unreadable. {put_back}")
    public = key.public_key()
    fits = [chain.signature_fits(head, public) for head in copies.own_journals().iterator()]
    if not all(fits):
        return Result(
            BROKEN,
            f"{keys.KEY_FILE} does not fit {fits.count(False)} of {len(fits)} journal heads. "
            f"`plcr verify` names them. {put_back}",
        )
    if not home.stored_secret_key(folder):
        return Result(
            BROKEN,
            f"{folder / home.SECRET_KEY_FILE} is missing. "
            "Start `plcr serve`, which makes another. Everyone must then sign in again.",
        )
    if sys.platform == "win32":
        return Result(OK, "The signing key fits. Who may read it is not checked on Windows.")
    paths = [folder / name for name in (keys.KEY_FILE, home.SECRET_KEY_FILE)]
    if exposed := " ".join(f'"{path}"' for path in paths if path.stat().st_mode & 0o077):
        return Result(BROKEN, f"A key is not private. Run: chmod 600 {exposed}")
    return Result(OK, "Both are private, and the signing key fits every journal's head.")


def _clock() -> Result:
    now = clock.now()
    heads = Entry.objects.filter(hash__in=copies.own_journals().values("head"))
    last = heads.aggregate(last=Max("at"))["last"] or now
    words = f"It is {_when(now)}, and the last journal entry is of {_when(last)}."
    if last - now > CLOCK_SLACK:
        return Result(BROKEN, f"{words} The clock is behind, or was ahead. Set it right.")
    if now - last > LONG_SILENCE:
        return Result(WARNING, f"{words} Check the year.")
    return Result(OK, f"{words} Compare it with the station's clock.")


def _backup() -> Result:
    advice = "Run `plcr backup FILE`, and keep the file away from this machine."
    if (last := backup.last_backup()) is None:
        return Result(WARNING, f"None has been made. {advice}")
    if clock.now() - last > OLD_BACKUP:
        return Result(WARNING, f"The last was on {_when(last)}. {advice}")
    return Result(OK, f"The last was on {_when(last)}.")


def _division() -> Result:
    """From the last sending, since the doctor changes nothing."""
    try:
        address = client.address()
    except client.Trouble as trouble:
        return Result(BROKEN, str(trouble))
    for station in outline.stations():
        standing = receipts.read(station.id)
        if standing.trouble or standing.whole_at is None:
            why = standing.trouble or "Nothing has been sent yet. Run `plcr send`."
            return Result(WARNING, f"{station.code}: {why}")
    return Result(OK, f"{address} held everything at the last sending.")


def _test_page() -> bytes:
    context = {"version": __version__, "when": _when(clock.now())}
    return pdf.render_pdf(render_to_string("paper/test_page.html", context), "paper/test-page.css")


def _save(page: bytes, path: Path | None, installed: bool) -> Result:
    if path is None and installed:
        path = settings.PLCR_HOME / "test-page.pdf"
    if path is None:
        # PLCR_HOME must stay empty, since a restore may be next.
        descriptor, name = tempfile.mkstemp(prefix="plcr-test-page-", suffix=".pdf")
        os.close(descriptor)
        path = Path(name)
    path = path.expanduser().absolute()
    if path.suffix.lower() != ".pdf":
        raise CommandError(f"--output must end in .pdf, and {path} does not.")
    path.write_bytes(page)
    return Result(OK, f"Print {path} on the station's printer.")
