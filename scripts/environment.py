"""Makes a Python environment, and installs into it. It needs only the standard library.

`python scripts/environment.py FILE` does so for the checkout's .venv, with a file of requirements.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)


def program(folder: Path, name: str) -> Path:
    return folder / "Scripts" / f"{name}.exe" if sys.platform == "win32" else folder / "bin" / name


def run(*command: str | Path, **options: Any) -> int:
    """The command's status. Ctrl-C reaches it too, and is raised here once it has cleared up."""
    heard = []
    before = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        status = subprocess.call(command, **options)
    finally:
        signal.signal(signal.SIGINT, before)
    if heard:
        raise KeyboardInterrupt
    return status


def _is_whole(folder: Path) -> bool:
    python = program(folder, "python")
    recent = "import sys; sys.exit(sys.version_info < (3, 11))"
    try:
        runs = subprocess.run([python, "-c", recent], capture_output=True).returncode == 0
    except OSError:
        return False
    # It is written last, so an environment that was cut off lacks it.
    return runs and python.with_name("activate").exists()


def make(folder: Path) -> Path:
    """Returns the environment's Python. One that no longer runs is made afresh."""
    if not _is_whole(folder):
        say(f"Making {folder} with Python {sys.version.split()[0]}")
        if subprocess.call([sys.executable, "-m", "venv", "--clear", folder]):
            sys.exit(f"Could not make {folder}.")
    return program(folder, "python")


def pip_install(python: Path, what: str, *arguments: str) -> None:
    say(f"Installing {what}")
    pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # Redirected on Windows, pip would fail to print a path that is not in the code page.
    env = {"PYTHONIOENCODING": ":backslashreplace", **os.environ}
    if subprocess.call([python, *pip, *arguments], cwd=ROOT, env=env, stdout=sys.stderr):
        sys.exit(
            f"pip could not install {what}. Its reason is above. Mend that, and run this again."
        )


def set_up(requirements: str) -> Path:
    """Returns the Python of the checkout's .venv, with these requirements installed."""
    python = make(ROOT / ".venv")
    # requirements-dev.txt includes requirements.txt, so a change to either counts.
    listed = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", requirements))
    wanted, stamp = hashlib.sha256(listed).hexdigest(), ROOT / ".venv" / f"{requirements}.installed"
    if not stamp.exists() or stamp.read_text() != wanted:
        pip_install(python, requirements, "-r", requirements)
        stamp.write_text(wanted)
    return python


if __name__ == "__main__":
    try:
        set_up(sys.argv[1])
    except KeyboardInterrupt:
        sys.exit(130)
