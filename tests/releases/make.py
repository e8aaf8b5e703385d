"""Stores a training installation of this release: `python -m tests.releases.make`.

Run it once for each release that changes a table or a file format, and commit the new folder.
A folder is never made again. Its keys and passwords are samples, and protect nothing.
"""

import hashlib
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from plcr import __version__, home

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def in_home(folder, module, *arguments):
    """Runs a module in a process of its own, since the settings name one installation."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PLCR_", "DATABASE_"))}
    environment |= {"PLCR_HOME": str(folder), "DJANGO_SETTINGS_MODULE": "plcr.settings"}
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", module, *map(str, arguments)],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def migrations():
    """The SHA-256 of each, whichever line endings the checkout has."""
    return {
        path.relative_to(ROOT).as_posix(): hashlib.sha256(
            path.read_text("utf-8").encode()
        ).hexdigest()
        for path in sorted(ROOT.glob("*/migrations/[0-9]*.py"))
    }


def pack(folder, target):
    with closing(sqlite3.connect(folder / home.DATABASE_FILE)) as database:
        database.execute("VACUUM")
    with zipfile.ZipFile(target, "x", zipfile.ZIP_DEFLATED, compresslevel=9) as packed:
        for path in [folder / home.DATABASE_FILE, *sorted(folder.glob("*.key"))]:
            packed.write(path, path.name)


def main():
    target = HERE / __version__.rpartition(".")[0]
    if target.exists():
        sys.exit(f"Release {target.name} is stored already, and a stored release never changes.")
    with tempfile.TemporaryDirectory() as scratch:
        post, stored = Path(scratch) / "post", Path(scratch) / "stored"
        post.mkdir()
        stored.mkdir()
        for folder, part in [
            ("neighbour", "neighbour_begins"),
            ("restored", "neighbour_recovers"),
            ("office", "sending"),
            ("home", "division"),
        ]:
            in_home(Path(scratch) / folder, "tests.releases.history", part, post, stored)
        pack(Path(scratch) / "home", stored / "home.zip")
        (stored / "migrations.json").write_text(json.dumps(migrations(), indent=2) + "\n")
        target.mkdir()
        for path in stored.iterdir():
            (target / path.name).write_bytes(path.read_bytes())


if __name__ == "__main__":
    main()
