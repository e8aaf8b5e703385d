"""Each scenario breaks something while trains run, and returns what it saw."""

import random
import shutil
import socket
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from faults import checks, damage
from faults.installation import Failure, Installation, health, installation, wait_until
from faults.traffic import Traffic, working
from scripts import postgres


@dataclass(frozen=True)
class Size:
    sections: int
    kills: int
    # Before a fault, and again after it.
    entries: int
    races: int


FULL, SHORT = Size(8, 200, 200, 100), Size(4, 10, 30, 8)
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
        site = self.enter_context(installation(home or self.folder(), url, self.size.sections))
        for _ in range(servers):
            site.start(port := _port())
            _await_health([port], 200)
        return site, list(site.pids)


def _port() -> int:
    """A free port below those that Linux gives to clients, who could take it between kills."""
    while True:
        port = random.randrange(20000, 32000)
        with suppress(OSError), socket.create_server((postgres.HOST, port)):
            return port


def _await_health(ports: list[int], status: int) -> None:
    wait_until(lambda: all(health(port) == status for port in ports), f"/health/ to say {status}")


def _judge(site: Installation, traffic: Traffic, *facts: str) -> Outcome:
    seen = [f"{n} {what}" for what, n in sorted(traffic.seen.items())]
    return Outcome(
        [f"{len(set(traffic.confirmed))} entries confirmed", *facts, *seen],
        checks.problems(site.ask("books"), traffic.confirmed),
    )


def kills(bench: Bench, on_postgres: bool) -> Outcome:
    site, [port] = bench.serve(bench.pair().url if on_postgres else "")
    in_request = in_post = 0
    with working(site, [port]) as traffic:
        traffic.run_for(1)
        for _ in range(bench.size.kills):
            time.sleep(random.uniform(0, 0.15))
            before = traffic.cut_off.copy()
            site.kill(port)
            site.start(port)
            # So that every kill meets a server that is at work, however slow the machine.
            traffic.run_for(2)
            cut_off = traffic.cut_off - before
            in_request += bool(cut_off)
            in_post += bool(cut_off["POST"])
    hits = f"{bench.size.kills} kills, {in_request} with a request in flight, {in_post} with a POST"
    if not in_request:
        raise Failure(f"Nothing was tried: {hits}.")
    return _judge(site, traffic, hits)


def race(bench: Bench) -> Outcome:
    site, ports = bench.serve(bench.pair().url, servers=2)
    with working(site, ports, race=True) as traffic:
        for run in range(1, bench.size.races + 1):
            traffic.wait_for(partial(_has_raced, traffic, run), "a race")
    return _judge(site, traffic)


def _has_raced(traffic: Traffic, times: int) -> bool:
    return traffic.seen["races had one winner"] >= times


def failover(bench: Bench) -> Outcome:
    pair = bench.pair()
    site, ports = bench.serve(pair.url, servers=2)
    with working(site, ports) as traffic:
        traffic.run_for(bench.size.entries)
        pair.standby.stop()
        _await_health(ports, 503)
        _expect_no_entries(traffic, "without the standby")
        pair.standby.start()
        traffic.run_for(bench.size.entries)
        # Commits are made to wait, so that the kill is sure to leave some in doubt.
        with damage.standby_stalled(pair):
            waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
            wait_until(lambda: int(pair.primary.ask(waiting)), "a commit to wait")
            damage.kill_postgres(pair.primary)
        _await_health(ports, 503)
        traffic.wait_for(lambda: traffic.seen["answers said NOT KNOWN"], "an entry in doubt")
        began = time.monotonic()
        pair.promote()
        traffic.run_for(1)
        took = time.monotonic() - began
        _await_health(ports, 200)
        traffic.run_for(bench.size.entries)
    return _judge(site, traffic, f"next entry {took:.1f} s after the order to promote")


def _expect_no_entries(traffic: Traffic, when: str) -> None:
    # Answers that were already on their way arrive first.
    time.sleep(1.5)
    before = len(traffic.confirmed)
    time.sleep(1)
    if len(traffic.confirmed) != before:
        raise Failure(f"Entries were confirmed {when}.")


def full_disk(bench: Bench, on_postgres: bool) -> Outcome:
    server = bench.enter_context(postgres.throw_away(bench.programs())) if on_postgres else None
    disk = server.folder if server else bench.folder()
    mounted = bench.enter_context(damage.small_disk(disk, 96 if server else 24))
    if server:
        bench.callback(server.stop)
        server.create()
        server.start()
    site, [port] = bench.serve(server.url) if server else bench.serve(home=disk)
    if mounted:
        how, fault = "a full tmpfs", damage.filled(disk)
    elif server:
        how, fault = "no mount allowed, so made read-only", damage.read_only(server)
    else:
        how, fault = "no mount allowed, so RLIMIT_FSIZE", damage.no_file_may_grow(site.pids[port])
    with working(site, [port]) as traffic:
        traffic.run_for(bench.size.entries)
        with fault:
            traffic.wait_for(lambda: traffic.seen.total() >= 20, "entries to fail")
            _await_health([port], 503)
        traffic.run_for(bench.size.entries)
        _await_health([port], 200)
    return _judge(site, traffic, how)


def control(bench: Bench) -> Outcome:
    """Puts back an older copy of the database, to prove that the checks notice a loss.

    The copy verifies, so only the desks' notes can tell.
    """
    home = bench.folder()
    site, [port] = bench.serve(home=home)
    older = bench.folder() / "older"
    with working(site, [port]) as traffic:
        traffic.run_for(10)
        site.kill(port)
        shutil.copytree(home, older)
        site.start(port)
        traffic.run_for(10)
    site.kill(port)
    whole = site.ask("books")
    shutil.rmtree(home)
    older.rename(home)
    damaged = site.ask("books")
    gone = len(whole["entries"]) - len(damaged["entries"])
    noticed = sum(each.startswith("lost") for each in checks.problems(damaged, traffic.confirmed))
    outcome = Outcome([f"{gone} entries lost on purpose, {noticed} noticed"])
    outcome.problems = checks.problems(whole, traffic.confirmed)
    if not gone or noticed != gone:
        outcome.problems.append("The checker did not notice the loss.")
    return outcome


SCENARIOS: dict[str, Callable[[Bench], Outcome]] = {
    "control": control,
    "kills-sqlite": partial(kills, on_postgres=False),
    "kills-postgres": partial(kills, on_postgres=True),
    "race": race,
    "failover": failover,
    "full-sqlite": partial(full_disk, on_postgres=False),
    "full-postgres": partial(full_disk, on_postgres=True),
}
