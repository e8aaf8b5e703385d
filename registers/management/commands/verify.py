"""`plcr verify`: checks every record against its journal."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from registers.audit.verification import verify_all
from registers.common.printable import printable
from registers.state.installed import is_installed
from registers.verification import checkpoints, journals


class Command(BaseCommand):
    help = "Checks every record against its journal. Exits 1 if any is bad."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--checkpoint", type=Path, metavar="FILE", help="also check against this checkpoint"
        )
        parser.add_argument(
            "--save-checkpoint", type=Path, metavar="FILE", help="save a checkpoint to a new file"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        source, target = options["checkpoint"], options["save_checkpoint"]
        if not is_installed():
            raise CommandError("There is no installation here. Check PLCR_HOME or DATABASE_URL.")
        # The old checkpoint may be the only proof that the database was put back.
        if target and Path(target).exists():
            raise CommandError(f"{target} already exists. Give the checkpoint a new name.")
        try:
            failed = self._report(_read(source) if source else None)
            if target:
                data = journals.make_checkpoint()
                with Path(target).open("xb") as file:
                    file.write(data)
                self.stdout.write(f"Saved the checkpoint {target}. Keep it away from this server.")
        except checkpoints.CheckpointError as error:
            raise CommandError(str(error)) from error
        except OSError as error:
            raise CommandError(f"Cannot use {error.filename}: {error.strerror}.") from error
        if failed:
            raise CommandError(f"Verification failed for: {', '.join(failed)}.")

    def _report(self, checkpoint: checkpoints.Checkpoint | None) -> list[str]:
        failed, records = [], 0
        for report in verify_all(checkpoint):
            records += report.records
            verdict = ("ok" if report.ok else "FAILED") if report.checked else "later"
            verdict = "warn" if report.warnings and report.ok else verdict
            self.stdout.write(f"{verdict:6} {report.name}")
            if not report.checked:
                self.stdout.write(
                    " " * 7 + "Not checked: its bundle's import, or its sending, is not finished."
                )
            for problem in (*report.problems, *report.warnings):
                self.stdout.write(" " * 7 + printable(problem))
            if not report.ok:
                failed.append(report.name)
        if not failed:
            self.stdout.write(f"All {records:,} records verify.")
        return failed


def _read(path: Path) -> checkpoints.Checkpoint:
    with Path(path).open("rb") as file:
        return checkpoints.read(file.read(checkpoints.LARGEST + 1))
