"""The peak memory of commands. As a script, it runs one `plcr` command and prints its peak."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import Figure, peak_megabytes
from benchmarks.scratch import ROOT
from plcr import cli


def _peak(home: Path, arguments: list[str]) -> float:
    printed = subprocess.check_output(
        [sys.executable, "-m", "benchmarks.memory", *(each.format(home) for each in arguments)],
        cwd=ROOT,
        env={**os.environ, "PLCR_HOME": str(home)},
    )
    return float(printed.splitlines()[-1])


def growth(short: Path, long: Path, station: str) -> Iterator[Figure]:
    if peak_megabytes(os.getpid()) is None:
        print("Peak memory is left out: it is read from Linux's /proc.", file=sys.stderr)
        return
    commands = {
        "verify": ["verify"],
        "export to CSV": ["export", "--station", station, "--output", "{}.csv"],
        "export to xlsx": ["export", "--station", station, "--output", "{}.xlsx"],
        "backup": ["backup", "{}.plcr"],
    }
    for name, arguments in commands.items():
        peaks = _peak(long, arguments), _peak(short, arguments)
        yield Figure(f"peak memory of {name}", *peaks, unit="MB", note="long history over short")


if __name__ == "__main__":
    cli.main()
    print(peak_megabytes(os.getpid()))
