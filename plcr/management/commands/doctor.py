"""`plcr doctor`: checks the installation."""

from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from plcr import doctor


class Command(BaseCommand):
    help = "Check the installation, and write a test page. Exits 1 if something is broken."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--output", type=Path, metavar="FILE", help="the test page; in PLCR_HOME unless given"
        )

    def handle(self, *args: Any, output: Path | None, **options: Any) -> None:
        broken = []
        for name, (state, words) in doctor.examine(output):
            self.stdout.write(f"{state:8}{name:12}{' '.join(words.split())}")
            if state == doctor.BROKEN:
                broken.append(name)
        if broken:
            raise CommandError(f"Broken: {', '.join(broken)}.")
