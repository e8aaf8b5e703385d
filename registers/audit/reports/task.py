"""A working's report as a PDF."""

from uuid import UUID

from registers.audit.reports import workings
from registers.audit.reports.report import Report
from registers.books.printing import file_name
from registers.jobs.task import PDF, Output, Task, Working
from registers.models import Staff
from tickets.worker import render_in_subprocess


class PrintReport(Task):
    record: UUID
    name: str
    # The stations whose records of it are read.
    codes: list[str]

    @property
    def title(self) -> str:
        return self.name

    @property
    def short(self) -> bool:
        return True

    def stations(self, staff: Staff) -> list[str]:
        return self.codes

    def do(self, work: Working) -> Output:
        report = Report(workings.with_record(work.staff, self.record), work.staff)
        return Output(file_name(self.name), PDF, render_in_subprocess([report.part()], work.watch))
