"""Runs the fault scenarios: python -m faults [--short] [SCENARIO...]"""

import argparse
import signal
import sys
import time

from faults.bench import FULL, SHORT, Bench, Outcome
from faults.installation import Failure
from faults.scenarios import ONLY_AT_FULL_SIZE, SCENARIOS
from scripts.postgres import PostgresError


def main() -> int:
    parser = argparse.ArgumentParser(
        "python -m faults", description="Breaks scratch installations, and checks their books."
    )
    parser.add_argument("--short", action="store_true", help="fewer kills, sections and entries")
    parser.add_argument("names", nargs="*", metavar="SCENARIO", help=", ".join(SCENARIOS))
    options = parser.parse_args()
    if unknown := set(options.names) - set(SCENARIOS):
        parser.error(f"There is no scenario {min(unknown)}. Choose from {', '.join(SCENARIOS)}.")
    failed = False
    usual = [name for name in SCENARIOS if not (options.short and name in ONLY_AT_FULL_SIZE)]
    for name in options.names or usual:
        began = time.monotonic()
        try:
            with Bench(SHORT if options.short else FULL) as bench:
                outcome = SCENARIOS[name](bench)
        except (Failure, PostgresError) as error:
            outcome = Outcome([], [str(error)])
        failed = failed or bool(outcome.problems)
        print(
            f"{'FAILED' if outcome.problems else 'ok':6} {name}, {time.monotonic() - began:.0f} s"
        )
        for line in [*outcome.facts, *outcome.problems[:20]]:
            print(f"       {line}", flush=True)
    return int(failed)


if __name__ == "__main__":
    # PostgreSQL and the mounts would outlive a signal that ended us without unwinding.
    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
