"""What every scenario needs: its size, its servers, and the verdict on its books."""

import random
import socket
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from faults import checks
from faults.installation import Failure, Installation, health, installation, wait_until
from faults.traffic import Traffic
from scripts import postgres


@dataclass(frozen=True)
class Size:
    sections: int
    kills: int
    # Before a fault, and again after it.
    entries: int
    races: int
    # Each has twelve kills in mid-sending.
    sending_rounds: int
    # Whether a backlog is also sent in parts of their real size, which takes minutes to make.
    long_backlog: bool


FULL, SHORT = Size(8, 200, 200, 100, 5, True), Size(4, 10, 30, 8, 1, False)
# A killed server's memory is then in its own folder, and goes with it.
KILLABLE = {"dynamic_shared_memory_type": "mmap"}


@dataclass
class Outcome:
    facts: list[str]
    problems: list[str] = field(default_factory=list)


class Bench(ExitStack):
    """What a scenario starts, all stopped and removed when it ends."""

    def __init__(self, size: Size) -> None:
        super().__init__()
        self.size = size

    def folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="plcr-faults-")))

    def programs(self) -> Path:
        if (programs := postgres.find_programs()) is None:
            raise Failure("PostgreSQL's initdb was not found. Install PostgreSQL's server.")
        return programs

    def pair(self) -> postgres.Pair:
        return self.enter_context(postgres.replicated(self.programs(), **KILLABLE))

    def serve(
        self, url: str = "", servers: int = 1, home: Path | None = None
    ) -> tuple[Installation, list[int]]:
        site = self.enter_context(installation(home or self.folder(), url))
        site.set_up(self.size.sections)
        for _ in range(servers):
            site.start(port := steady_port())
            await_health([port], 200)
        return site, list(site.pids)


def steady_port() -> int:
    """A free port below those that Linux gives to clients, who could take it between kills."""
    while True:
        port = random.randrange(20000, 32000)
        with suppress(OSError), socket.create_server((postgres.HOST, port)):
            return port


def await_health(ports: list[int], status: int) -> None:
    wait_until(lambda: all(health(port) == status for port in ports), f"/health/ to say {status}")


def judge(site: Installation, traffic: Traffic, *facts: str) -> Outcome:
    seen = [f"{n} {what}" for what, n in sorted(traffic.seen.items())]
    return Outcome(
        [f"{len(set(traffic.confirmed))} entries confirmed", *facts, *seen],
        checks.problems(site.ask("books"), traffic.confirmed),
    )
