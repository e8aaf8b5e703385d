"""`plcr drill`: runs a drill file in a scratch installation."""

import json
import shutil
from datetime import date
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from plcr import home
from registers.drill import reading, report, runner
from registers.drill.script import Faulty, Script
from tickets import pdf, sample

DIFFERED, FAULTY = 1, 2


class Command(BaseCommand):
    help = "Run a drill file in a scratch training installation."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="the drill, in TOML")
        parser.add_argument("--json", action="store_true", help="one line of JSON for each step")
        parser.add_argument(
            "--keep", type=Path, metavar="DIR", help="leave the installation and its PDFs in DIR"
        )

    def handle(self, *args: Any, file: Path, keep: Path | None, **options: Any) -> None:
        if not home.is_scratch(settings.PLCR_HOME, settings.DATABASES["default"]["NAME"]):
            raise _stop("A drill runs only in a scratch installation: `python manage.py drill`.")
        try:
            script = reading.read(file)
            keep = _empty_folder(keep) if keep else None
            differing = self.play(script, keep, options["json"])
        except Faulty as fault:
            raise _stop(f"{file}: {fault}") from fault
        except (OSError, pdf.RenderError) as error:
            raise _stop(f"The drill stopped: {error}") from error
        if differing:
            raise CommandError(report.ending(script, differing), returncode=DIFFERED)
        if not options["json"]:
            self.stdout.write(report.ending(script, differing))

    def play(self, script: Script, keep: Path | None, as_json: bool) -> list[int]:
        with connection.cursor() as cursor:
            # The scratch database is thrown away or copied whole, so it need not survive a crash.
            cursor.execute("PRAGMA synchronous=OFF")
            cursor.execute("PRAGMA journal_mode=MEMORY")
        differing: list[int] = []
        day: date | None = None
        try:
            call_command("migrate", verbosity=0, skip_checks=True)
            if not as_json:
                self.stdout.write(script.title)
            for played in runner.run(script, keep / "pdf" if keep else None):
                if not played.as_expected:
                    differing.append(played.step.number)
                if as_json:
                    self.stdout.write(json.dumps(played.as_json()))
                    continue
                if played.time.date() != day:
                    day = played.time.date()
                    self.stdout.write(f"{day:%d %B %Y}")
                self.stdout.write(report.tell(script, played))
        finally:
            connection.close()
        if keep:
            for path in settings.PLCR_HOME.iterdir():
                shutil.copy(path, keep)
        return differing


def _stop(message: str) -> CommandError:
    return CommandError(message, returncode=FAULTY)


def _empty_folder(folder: Path) -> Path:
    folder = folder.expanduser().absolute()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise _stop(f"--keep needs a new or empty folder, and {folder} is neither.")
    # Without Pango, fail before anything is left there.
    sample.warm()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
