"""Verification as a job."""

from dataclasses import asdict
from typing import ClassVar

from django.db.models import Sum

from registers.accounts import access
from registers.common import clock
from registers.jobs.task import Failed, Task, Working
from registers.models import Journal, Staff
from registers.verification import checkpoints, receipts
from registers.verification.journals import verify_all
from tickets.times import ddmmyyyy, hhmm


def codes_of(staff: Staff) -> set[str] | None:
    return (
        None
        if staff.charge_of_all
        else set(access.stations_of(staff).values_list("code", flat=True))
    )


class Verify(Task):
    """The job that verifies the records. Any checkpoint is its upload."""

    template: ClassVar[str] = "audit/verified.html"

    @property
    def title(self) -> str:
        return "Verification of the records"

    def stations(self, staff: Staff) -> list[str]:
        return access.codes_with_registers(staff)

    def do(self, work: Working) -> None:
        try:
            checkpoint = checkpoints.read(work.upload.read()) if work.upload else None
        except checkpoints.CheckpointError as error:
            raise Failed(str(error)) from error
        journals = Journal.objects.filter(id__in=access.registers_of(work.staff).values("id"))
        total, done = journals.aggregate(entries=Sum("sequence"))["entries"] or 1, 0

        def progress(entries: int) -> None:
            nonlocal done
            done += entries
            work.watch(min(done / total, 0.99))

        reports = sorted(
            verify_all(checkpoint, codes_of(work.staff), progress), key=lambda each: each.ok
        )
        now = clock.now()
        work.result |= {
            "reports": [asdict(report) for report in reports],
            "failed": sum(not report.ok for report in reports),
            "records": sum(report.records for report in reports),
            "at": f"{ddmmyyyy(now)} at {hhmm(now)}",
            "receipts": any(each.name == receipts.NAME and not each.warnings for each in reports),
            "checkpoint": checkpoint and checkpoint.when,
        }
