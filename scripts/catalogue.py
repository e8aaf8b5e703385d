"""Brings the Hindi catalogue up to date with the marked words, and compiles it.

Usage: python -m scripts.catalogue

It needs GNU gettext. It lists each string that has no Hindi yet: fill those in, and run it again.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import polib

ROOT = Path(__file__).parents[1]
CATALOGUE = Path("locale/hi/LC_MESSAGES/django.po")
SOURCES = ("plcr", "registers", "templates")


def marked() -> set[str]:
    """Every marked string. `makemessages` writes beside what it reads, so it is given a copy."""
    with tempfile.TemporaryDirectory() as scratch:
        for name in SOURCES:
            shutil.copytree(
                ROOT / name, Path(scratch, name), ignore=shutil.ignore_patterns("*.pyc")
            )
        Path(scratch, "locale").mkdir()
        command = [sys.executable, "-m", "django", "makemessages", "--locale=hi", "--verbosity=0"]
        # With PLCR's settings it would write in the real catalogue too.
        alone = {**os.environ, "DJANGO_SETTINGS_MODULE": ""}
        subprocess.run(command, cwd=scratch, env=alone, check=True)
        return {entry.msgid for entry in polib.pofile(Path(scratch, CATALOGUE))}


def read() -> polib.POFile:
    return polib.pofile(ROOT / CATALOGUE, wrapwidth=0)


def main() -> None:
    catalogue, wanted = read(), marked()
    known = {entry.msgid: entry for entry in catalogue if not entry.obsolete}
    for msgid in sorted(known.keys() - wanted):
        # Its Hindi may serve for the string that replaces it.
        print(f"Dropped: {msgid}\n         {known[msgid].msgstr}")
    catalogue[:] = [known.get(msgid) or polib.POEntry(msgid=msgid) for msgid in sorted(wanted)]
    catalogue.save(newline="\n")
    catalogue.save_as_mofile(str((ROOT / CATALOGUE).with_suffix(".mo")))
    if missing := [entry.msgid for entry in catalogue if not entry.translated()]:
        sys.exit("\n".join([f"Give these their Hindi in {CATALOGUE}:", *missing]))


if __name__ == "__main__":
    main()
