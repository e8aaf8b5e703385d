"""Measures PLCR against baselines taken in the same run. It opens no real installation.

A measurement that fails sets the exit status, and a missed goal does not. Memory and the servers'
processor time are read from Linux's /proc.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.figures import GOALS, OF_A_ZONE, Figure
from benchmarks.scratch import ROOT

# The keys that share an installation. Django is set up once, so each part has its own process.
PARTS = {
    "entry": ["entry"],
    "ticket_wait": ["ticket_wait"],
    "ticket": ["ticket"],
    "register": ["register"],
    "served": ["first_ticket"],
    "history": ["history", "verify"],
    "office": ["office"],
    "send": ["send"],
    "zone": ["zone"],
    "lag": ["lag"],
}


def run_part(part: str, keys: list[str], quick: bool) -> list[Figure] | None:
    """None if it failed, and then it has said why."""
    print(f"Measuring {' and '.join(keys)}...", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory(prefix="plcr-benchmark-") as folder:
        size = "quick" if quick else "full"
        command = [sys.executable, "-m", "benchmarks.part", part, folder, size, *keys]
        with subprocess.Popen(command, cwd=ROOT, stdout=sys.stderr) as process:
            try:
                process.wait()
            except KeyboardInterrupt:
                # It has servers to stop before its folder goes.
                process.terminate()
                process.wait()
                raise
        if process.returncode:
            return None
        return [Figure(**each) for each in json.loads(Path(folder, "figures.json").read_text())]


def table(figures: list[Figure]) -> str:
    def amount(value: float | None, unit: str) -> str:
        return "" if value is None else f"{value:,.{0 if value >= 100 else 2}f} {unit}"

    rows = [("", "ours", "baseline", "ratio", "goal")]
    for figure in figures:
        goal, ratio = GOALS.get(figure.name), figure.ratio
        rows.append(
            (
                figure.name if goal else f"  {figure.name}",
                amount(figure.ours, figure.unit),
                amount(figure.baseline, figure.unit),
                "" if ratio is None else f"{ratio:.3f}",
                goal.verdict(ratio) if goal and ratio is not None else figure.note,
            )
        )
    width = max(len(row[0]) for row in rows)
    return "\n".join(f"{a:{width}} {b:>13} {c:>13} {d:>7}  {e}".rstrip() for a, b, c, d, e in rows)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short history, and no zone or lag")
    parser.add_argument("--json", action="store_true", help="print the ratios as one object")
    parser.add_argument("--only", action="append", choices=GOALS, help="may be repeated")
    options = parser.parse_args()
    wanted = options.only or [key for key in GOALS if not (options.quick and key in OF_A_ZONE)]
    for key in GOALS:
        if key not in wanted:
            print(f"{key} is left out by --{'only' if options.only else 'quick'}.", file=sys.stderr)

    figures, failed = [], False
    for part, its_keys in PARTS.items():
        if keys := [key for key in its_keys if key in wanted]:
            found = run_part(part, keys, options.quick)
            figures += found or []
            failed |= found is None

    print(table(figures), file=sys.stderr if options.json else sys.stdout)
    if options.json:
        ratios = {figure.name: round(figure.ratio, 4) for figure in figures if figure.ratio}
        print(json.dumps({key: ratios.get(key) for key in GOALS}))
    return int(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
