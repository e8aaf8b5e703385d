"""A scratch installation and its servers, seen from outside."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import IO, Any

from scripts.postgres import HOST

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 90


class Failure(Exception):
    """A scenario could not go on."""


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise Failure(f"Waited {PATIENCE} seconds for {what}.")
        time.sleep(0.01)


def health(port: int) -> int:
    """The status of /health/, or 0 for no answer."""
    connection = HTTPConnection(HOST, port, timeout=10)
    try:
        connection.request("GET", "/health/")
        return connection.getresponse().status
    except (OSError, HTTPException):
        return 0
    finally:
        connection.close()


class Installation:
    def __init__(self, keeper: "subprocess.Popen[str]", log: IO[str]) -> None:
        self.keeper, self.log = keeper, log
        self.codes: list[str] = []
        self.pids: dict[int, int] = {}
        self.paths: dict[str, str] = {}

    def set_up(self, sections: int) -> None:
        self.codes = [f"S{chr(ord('A') + n)}" for n in range(sections + 1)]
        self.paths = self.ask("set_up", self.codes)

    def logged(self) -> list[str]:
        self.log.seek(0)
        return [line for line in self.log if " is ready at " not in line]

    def ask(self, *order: object) -> Any:
        assert self.keeper.stdin and self.keeper.stdout
        print(json.dumps(order), file=self.keeper.stdin, flush=True)
        if not (answer := self.keeper.stdout.readline()):
            raise Failure(f"The installation failed at {order[0]}.")
        return json.loads(answer)

    def start(self, port: int) -> None:
        self.pids[port] = self.ask("start", port)

    def kill(self, port: int) -> None:
        self.ask("kill", self.pids.pop(port))


@contextmanager
def installation(home: Path, url: str, division: str = "") -> Iterator[Installation]:
    """Yields a scratch installation that is yet to be set up, on SQLite if `url` is empty.

    If anything fails, the end of the servers' log is printed.
    """
    env = {name: value for name, value in os.environ.items() if not name.startswith("PLCR_")}
    env |= {"PLCR_HOME": str(home), "DATABASE_URL": url, "DJANGO_SETTINGS_MODULE": "plcr.settings"}
    env["PLCR_DIVISION"] = division
    with (
        tempfile.TemporaryFile("a+", errors="replace") as log,
        subprocess.Popen(
            [sys.executable, "-m", "faults.keeper"],
            cwd=ROOT,
            env=env,
            text=True,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,
        ) as keeper,
    ):
        site = Installation(keeper, log)
        try:
            yield site
        except Exception:
            print("".join(site.logged()[-40:]), file=sys.stderr)
            raise
        finally:
            # The keeper leads a group of its own, which holds only its servers.
            with suppress(ProcessLookupError):
                os.killpg(keeper.pid, signal.SIGKILL)
