"""Runs one module's `measure` in a scratch folder, and leaves its figures there."""

import json
import signal
import sys
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from benchmarks.figures import OF_A_ZONE, LeftOut
from benchmarks.scratch import Run


def main(part: str, folder: str, size: str, *keys: str) -> None:
    run = Run(Path(folder), size == "quick", keys)
    try:
        with run.installation(postgres=part in OF_A_ZONE):
            # It imports the models, which need the settings.
            figures = list(import_module(f"benchmarks.{part}").measure(run))
    except LeftOut as reason:
        print(f"{' and '.join(keys)} is left out: {reason}", file=sys.stderr)
        figures = []
    Path(folder, "figures.json").write_text(json.dumps([asdict(each) for each in figures]))


def _unwind(*_: object) -> None:
    # A second signal must not cut short the stopping of the servers.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    sys.exit(130)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, _unwind)
    signal.signal(signal.SIGTERM, _unwind)
    main(*sys.argv[1:])
