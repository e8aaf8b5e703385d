"""`plcr export`: writes a station's Train Signal Registers to a spreadsheet."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from registers.audit.search import tables
from registers.common import files, spreadsheets
from registers.common.dates import parse_date
from registers.models import Station
from registers.state.installed import is_installed
from tickets.times import ddmmyyyy


class Command(BaseCommand):
    help = "Write a station's Train Signal Registers to a CSV or xlsx file."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--station", required=True, metavar="CODE")
        parser.add_argument("--from", dest="first", metavar="DATE", help="such as 10/03/2026")
        parser.add_argument("--to", dest="last", metavar="DATE", help="this day is included")
        parser.add_argument("--output", required=True, metavar="FILE", help="a .csv or .xlsx")

    def handle(self, *args: Any, **options: Any) -> None:
        output = Path(options["output"]).expanduser()
        if output.suffix.lower() not in spreadsheets.WRITERS:
            raise CommandError(f"--output must end in .csv or .xlsx, and {output} does not.")
        first, last = _day("--from", options["first"]), _day("--to", options["last"])
        if first and last and last < first:
            raise CommandError(f"--to {ddmmyyyy(last)} is before --from {ddmmyyyy(first)}.")
        try:
            station = _station(options["station"])
            count = _write(output, tables.register_rows(station, first, last))
        except DatabaseError as error:
            raise CommandError(f"The database could not be read: {error}") from error
        except OSError as error:
            raise CommandError(f"Cannot write {output}: {error.strerror or error}.") from error
        self.stdout.write(f"Wrote {count} row{'' if count == 1 else 's'} to {output}.")


def _day(option: str, typed: str | None) -> date | None:
    try:
        return None if typed is None else parse_date(typed)
    except ValueError as error:
        raise CommandError(f"{option}: {error}") from error


def _station(code: str) -> Station:
    if not is_installed():
        raise CommandError(
            f"There is no installation in {settings.PLCR_HOME}. Set PLCR_HOME to its folder."
        )
    station = Station.objects.filter(code=code.strip().upper()).first()
    if station is None:
        raise CommandError(f"No station has the code “{code}”.")
    if not station.registers.exists():
        raise CommandError(f"No register of {station} is kept in this installation.")
    return station


def _write(output: Path, rows: Iterator[spreadsheets.Row]) -> int:
    count = 0

    def counted() -> Iterator[spreadsheets.Row]:
        nonlocal count
        for row in rows:
            count += 1
            yield row

    with files.written_whole(output) as file:
        spreadsheets.WRITERS[output.suffix.lower()](file, tables.REGISTER_COLUMNS, counted())
    return count
