"""The longest that a desk's entry waits while the office does long work on the same SQLite.

The desk makes 20 entries a second in another thread. Each kind of work has its own line, with the
median entry alone as its baseline.
"""

import io
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from statistics import median
from threading import Event

from django.conf import settings
from django.core.management import call_command
from django.db import connection

from benchmarks import railway
from benchmarks.client import SignedInClient
from benchmarks.figures import Figure, milliseconds
from benchmarks.scratch import Run
from plcr import backup, home
from registers.bundles.exporting import export
from registers.bundles.importing import import_bundle
from registers.common import clock
from registers.models import Staff
from registers.retention import actions, due
from registers.setup.importing import kinds

SECOND = 1000
BETWEEN_ENTRIES = 0.05
A_DAY = 100


def _beside(name: str, end: railway.End, work: Callable[[], object]) -> Figure:
    """The longest wait of a desk's entry during `work`, over its usual wait.

    The desk has a thread of its own in this process, as it has in a server.
    """
    seat, over = SignedInClient(end.staff), Event()

    def enter() -> float:
        time.sleep(BETWEEN_ENTRIES)
        return milliseconds(lambda: seat.post(*railway.Move(end, "note").request()))

    def enter_until_over() -> list[float]:
        waits = [enter()]
        while not over.is_set():
            waits.append(enter())
        connection.close()
        return waits

    alone = median(enter() for _ in range(7))
    with ThreadPoolExecutor() as pool:
        desk = pool.submit(enter_until_over)
        try:
            taken = milliseconds(work)
        finally:
            over.set()
    waits = desk.result()
    return Figure(name, max(waits), alone, note=f"of {len(waits)} in {taken / SECOND:.1f} s")


def _dispose(end: railway.End) -> None:
    station, staff = end.register.here, Staff.objects.get(username="ti")
    result = actions.dispose(staff=staff, station=station, previewed=due.preview(station).token)
    if not result.accepted:
        raise RuntimeError(result.message)


def _at_a_station(run: Run, bundle: io.BytesIO) -> Iterator[Figure]:
    trains, start = 400 if run.quick else 5000, clock.now() - timedelta(days=800)
    with clock.set_to(start):
        (desk, _), *_ = railway.build(3)
    end = railway.voice_end()
    connection.cursor().execute("PRAGMA synchronous=OFF")
    railway.Traffic(end, start, A_DAY, numbers=A_DAY).fill_to(trains)
    connection.close()
    export(end.register.here, bundle)
    yield _beside(
        f"a backup of {trains:,} trains", desk, partial(backup.write_backup, run.folder / "backup")
    )
    yield _beside("their disposal", desk, partial(_dispose, end))


def _at_another(run: Run, bundle: io.BytesIO) -> Iterator[Figure]:
    connection.close()
    settings.PLCR_HOME = run.folder / "another"
    connection.settings_dict["NAME"] = settings.PLCR_HOME / home.DATABASE_FILE
    call_command("migrate", verbosity=0)
    railway.build(1)
    desk = railway.voice_end()
    yield _beside("the import of their bundle", desk, partial(import_bundle, bundle, trust=True))
    yield from _lists(run, desk)


def _lists(run: Run, desk: railway.End) -> Iterator[Figure]:
    scale = 10 if run.quick else 1
    stations, sections, staff = 9000 // scale, 750 // scale, 5000 // scale
    lists = {
        "stations": ["code,name", *(f"S{n},Sample {n}" for n in range(stations))],
        "sections": [
            "from,to,lines,instrument,kept here",
            *(f"S{n},S{n + 1},single,daido,both" for n in range(sections)),
        ],
        "staff": [
            "username,name,role,station",
            *(f"sm{n},Sample {n},SM,S{n % sections}" for n in range(staff)),
        ],
        "trains": ["number,name", *(f"{n // 16:05},Sample" for n in range(180_000 // scale))],
    }
    for kind, rows in lists.items():
        work = partial(_preview_and_import, kind, "\n".join(rows).encode())
        yield _beside(f"a list of {kind}, in {len(rows) - 1:,} rows", desk, work)


def _preview_and_import(kind: str, data: bytes) -> None:
    for dry_run in (True, False):
        kinds.run(kind, data, dry_run=dry_run)


def measure(run: Run) -> Iterator[Figure]:
    bundle = io.BytesIO()
    figures = [*_at_a_station(run, bundle), *_at_another(run, bundle)]
    yield Figure("office", max(each.ours for each in figures), SECOND)
    yield from figures
