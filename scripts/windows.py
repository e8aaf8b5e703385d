"""The work of the .cmd files in windows/. It needs only the standard library.

Usage: python scripts/windows.py demo|test|install|serve|plcr [ARGUMENTS]
"""

import io
import os
import sys
from pathlib import Path

from environment import ROOT, make, pip_install, program, run, say, set_up

# Outside the checkout, so that the next release's folder upgrades the same one.
STATION = Path.home() / "plcr-env"
INSTALLED = 3
_ASK_IF_INSTALLED = (
    "from registers.state.installed import is_installed; "
    f"raise SystemExit({INSTALLED} if is_installed() else 0)"
)


def demo(*arguments: str) -> int:
    return run(set_up("requirements.txt"), ROOT / "manage.py", "demo", *arguments)


def test(*arguments: str) -> int:
    # The tests read and write their own files as UTF-8.
    os.environ["PYTHONUTF8"] = "1"
    return run(set_up("requirements-dev.txt"), ROOT / "scripts" / "checks.py", *arguments)


def plcr(*arguments: str) -> int:
    if not (python := program(STATION, "python")).exists():
        sys.exit(f"PLCR is not installed in {STATION}. Run {ROOT / 'windows' / 'install.cmd'}.")
    # -P, or in a checkout's folder that checkout would be run.
    return run(python, "-P", "-m", "plcr", *arguments)


def serve(*arguments: str) -> int:
    return plcr("serve", *arguments)


def _is_running(path: Path) -> bool:
    """Windows lets nobody write to a program while it runs."""
    try:
        path.open("r+b").close()
    except FileNotFoundError:
        return False
    except PermissionError:
        return True
    return False


def install(*for_init: str) -> int:
    """Installs or upgrades the program, and makes an installation if there is none."""
    if any(_is_running(program(STATION, name)) for name in ("python", "pythonw")):
        sys.exit(
            f"PLCR is running from {STATION}, so nothing was changed. Close its window, or run "
            "`plcr autostart remove`. Then run this again."
        )
    pip_install(make(STATION), "PLCR", "--constraint", "requirements.txt", ".")
    status = plcr("shell", "--no-imports", "-c", _ASK_IF_INSTALLED)
    if status == INSTALLED:
        say("The program is up to date. The books are kept as they were.")
    elif status := status or plcr("init", *for_init):
        return status
    # Its findings are for the reader. The program is installed whatever they are.
    plcr("doctor")
    say(f"To start PLCR, run {ROOT / 'windows' / 'serve.cmd'}.")
    say("To start it with the machine, see docs/windows.md.")
    return 0


if __name__ == "__main__":
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    jobs = {job.__name__: job for job in (demo, test, install, serve, plcr)}
    if len(sys.argv) < 2 or sys.argv[1] not in jobs:
        sys.exit(__doc__)
    try:
        sys.exit(jobs[sys.argv[1]](*sys.argv[2:]))
    except KeyboardInterrupt:
        sys.exit(130)
