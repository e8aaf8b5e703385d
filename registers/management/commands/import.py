"""`plcr import`: imports a list of stations, sections, staff or trains."""

import json
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from registers.setup.importing import kinds, sheets
from registers.setup.importing.locating import Matching
from registers.setup.importing.report import Outcome, Refused, Report, first, quoted
from registers.state.installed import is_installed

MOST_LINES = 30


class Command(BaseCommand):
    help = "Import stations, sections, staff or trains from a CSV, xlsx or JSON file."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=list(kinds.KINDS))
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--dry-run", action="store_true", help="say what would change")
        parser.add_argument("--json", action="store_true", help="print one JSON object")
        parser.add_argument(
            "--column",
            action="append",
            default=[],
            metavar="OURS=THEIRS",
            help="read one of our columns from this heading or column number; may be repeated",
        )
        parser.add_argument("--no-header", action="store_true", help="the first row is a record")
        parser.add_argument(
            "--keep-here",
            action="append",
            default=[],
            type=str.upper,
            metavar="CODE",
            help="keep this station's books here, even if it has its own PLCR; may be repeated",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            report = _run(
                options["kind"],
                Path(options["file"]),
                options["dry_run"],
                _matching(options["column"], options["no_header"]),
                options["keep_here"],
            )
        except Refused as refusal:
            if options["json"]:
                self._print_json(records=[], warnings=[], errors=refusal.errors)
            causes = refusal.errors
            raise CommandError("\n".join(["Nothing was imported.", *causes])) from refusal
        if not options["json"]:
            self._print(report, options["kind"], options["dry_run"])
            return
        passwords = [each._asdict() for each in report.passwords]
        self._print_json(
            records=[record.values for record in report.records],
            warnings=report.warnings,
            new=len(report.new),
            changed=len(report.changed),
            unchanged=len(report.unchanged),
            **({"passwords": passwords} if passwords else {}),
        )

    def _print_json(self, **fields: Any) -> None:
        self.stdout.write(json.dumps(fields, default=str))

    def _print(self, report: Report, kind: str, dry_run: bool) -> None:
        lines = [f"Warning: {warning}" for warning in report.summarised]
        changed = [f"Changed {each.label}: {each.detail}." for each in report.changed]
        lines += first(changed, MOST_LINES, "changes")
        lines.append(
            f"{kind.capitalize()}: {len(report.new):,} new, {len(report.changed):,} changed, "
            f"{len(report.unchanged):,} unchanged."
        )
        if dry_run:
            lines.append("This was a dry run, so nothing was imported.")
        if report.passwords:
            lines.append("One-time passwords, which are not shown again:")
            lines += [f"  {p.username}  {p.password}  {p.name}" for p in report.passwords]
        # A console that cannot show a name must not cost the passwords after it.
        encoding = getattr(self.stdout, "encoding", None) or "utf-8"
        text = "\n".join(lines).replace("→", "->")
        self.stdout.write(text.encode(encoding, "replace").decode(encoding))


def _matching(given: list[str], no_header: bool) -> Matching | None:
    if unpaired := [each for each in given if "=" not in each]:
        raise Refused(f"--column {quoted(unpaired[0])} is not of the form code=HEADING.")
    columns = dict(each.split("=", 1) for each in given)
    return Matching(columns, False if no_header else None) if given or no_header else None


def _run(
    kind: str, path: Path, dry_run: bool, matching: Matching | None, keep_here: list[str]
) -> Report:
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(sheets.LARGEST_FILE + 1)
    except OSError as error:
        raise Refused(f"Cannot read {path}: {error.strerror}.") from error
    try:
        if is_installed():
            return kinds.run(kind, data, dry_run=dry_run, matching=matching, keep_here=keep_here)
    except DatabaseError as error:
        raise Refused(f"The database could not be used: {error}") from error
    if not (dry_run and kinds.KINDS[kind].stands_alone):
        raise Refused(
            f"There is no installation in {settings.PLCR_HOME}. Run plcr init, or set PLCR_HOME."
        )
    report = kinds.read(kind, data, matching)
    report.new = [Outcome(record.where, record.values["name"]) for record in report.records]
    return report
