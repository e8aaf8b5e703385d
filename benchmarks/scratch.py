"""A scratch installation for this process, and real servers on it."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import django
from django.core.management import call_command
from django.db import connections

from benchmarks.figures import LeftOut
from plcr import home
from scripts import postgres as postgresql

ROOT = Path(__file__).resolve().parent.parent
HOST = "127.0.0.1"


@dataclass
class Run:
    folder: Path
    quick: bool
    keys: tuple[str, ...]

    @contextmanager
    def installation(self, *, postgres: bool) -> Iterator[None]:
        home.use(self.folder / "home")
        os.environ["DJANGO_SETTINGS_MODULE"] = "benchmarks.settings"
        os.environ.pop("PLCR_DEBUG", None)
        with ExitStack() as stack:
            if postgres:
                os.environ["DATABASE_URL"] = stack.enter_context(_postgres())
            django.setup()
            stack.callback(connections.close_all)
            call_command("migrate", verbosity=0)
            yield


@contextmanager
def _postgres() -> Iterator[str]:
    programs = postgresql.find_programs()
    if programs is None:
        raise LeftOut("PostgreSQL's initdb was not found.")
    with postgresql.throw_away(programs) as server:
        server.create()
        server.start()
        yield server.url


class Server(NamedTuple):
    port: int
    pid: int


@contextmanager
def serving(other_home: Path | None = None) -> Iterator[Server]:
    """`plcr serve` with the bare POST added, from the moment that it says it is ready."""
    command = [sys.executable, "-m", "django", "serve", "--port", "0"]
    env = {**os.environ, "PLCR_HOME": str(other_home)} if other_home else None
    with subprocess.Popen(command, cwd=ROOT, env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            ready = re.search(r"ready at http://[\d.]+:(\d+)/", process.stdout.readline())
            if ready is None:
                raise RuntimeError("The server did not start.")
            yield Server(int(ready[1]), process.pid)
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
