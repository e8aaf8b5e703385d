"""`plcr bundle`: exports or imports a station's bundle."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from registers.bundles.exporting import export
from registers.bundles.format import BundleError
from registers.bundles.importing import import_bundle
from registers.bundles.placing import Untrusted
from registers.common import files
from registers.common.printable import printable
from registers.models import Station


class Command(BaseCommand):
    help = "Exports a station's registers to one signed file, or imports and reconciles one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        ways = parser.add_subparsers(dest="way", required=True)
        writing = ways.add_parser("export", help="write a station's bundle")
        writing.add_argument("--station", required=True, metavar="CODE")
        writing.add_argument("--output", required=True, type=Path, metavar="FILE")
        reading = ways.add_parser("import", help="import a station's bundle")
        reading.add_argument("file", type=Path, metavar="FILE")
        reading.add_argument(
            "--trust", action="store_true", help="accept the key of a station's first bundle"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            if options["way"] == "export":
                self._export(options["station"].upper(), options["output"])
            else:
                self._import(options["file"], options["trust"])
        except Untrusted as error:
            raise CommandError(f"{error} If they agree, import it again with --trust.") from error
        except BundleError as error:
            raise CommandError(printable(str(error))) from error
        except OSError as error:
            name = error.filename or "the file"
            raise CommandError(f"Cannot use {name}: {error.strerror}.") from error

    def _export(self, code: str, target: Path) -> None:
        station = Station.objects.filter(code=code).first()
        if station is None:
            raise CommandError(f"No station is listed with the code {code}.")
        with files.written_whole(target) as file:
            fingerprint = export(station, file)
        self.stdout.write(f"Wrote the bundle of {station} to {target}.\nFingerprint: {fingerprint}")

    def _import(self, source: Path, trust: bool) -> None:
        with source.open("rb") as file:
            outcome = import_bundle(file, trust=trust)
        tally = outcome.tally
        for line in (f"Fingerprint: {outcome.fingerprint}", *outcome.registers, *tally.listed):
            self.stdout.write(printable(line))
        self.stdout.write(f"New findings: {tally.new}\nDifferences: {tally.count}")
