"""Each scenario breaks something while trains run, and returns what it saw."""

import random
import shutil
import time
from collections.abc import Callable
from functools import partial

from faults import checks, damage, sending
from faults.bench import Bench, Outcome, await_health, judge
from faults.installation import Failure, wait_until
from faults.traffic import Traffic, working
from scripts import postgres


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
    return judge(site, traffic, hits)


def race(bench: Bench) -> Outcome:
    site, ports = bench.serve(bench.pair().url, servers=2)
    with working(site, ports, race=True) as traffic:
        for run in range(1, bench.size.races + 1):
            traffic.wait_for(partial(_has_raced, traffic, run), "a race")
    return judge(site, traffic)


def _has_raced(traffic: Traffic, times: int) -> bool:
    return traffic.seen["races had one winner"] >= times


def failover(bench: Bench) -> Outcome:
    pair = bench.pair()
    site, ports = bench.serve(pair.url, servers=2)
    with working(site, ports) as traffic:
        traffic.run_for(bench.size.entries)
        pair.standby.stop()
        await_health(ports, 503)
        _expect_no_entries(traffic, "without the standby")
        pair.standby.start()
        traffic.run_for(bench.size.entries)
        # Commits are made to wait, so that the kill is sure to leave some in doubt.
        with damage.standby_stalled(pair):
            waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
            wait_until(lambda: int(pair.primary.ask(waiting)), "a commit to wait")
            damage.kill_postgres(pair.primary)
        await_health(ports, 503)
        traffic.wait_for(lambda: traffic.seen["answers said NOT KNOWN"], "an entry in doubt")
        began = time.monotonic()
        pair.promote()
        traffic.run_for(1)
        took = time.monotonic() - began
        await_health(ports, 200)
        traffic.run_for(bench.size.entries)
    return judge(site, traffic, f"next entry {took:.1f} s after the order to promote")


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
            await_health([port], 503)
        traffic.run_for(bench.size.entries)
        await_health([port], 200)
    return judge(site, traffic, how)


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
    "sending-sqlite": partial(sending.kills, on_postgres=False),
    "sending-postgres": partial(sending.kills, on_postgres=True),
}
ONLY_AT_FULL_SIZE = {"sending-postgres"}
