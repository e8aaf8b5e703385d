"""An enquiry dossier: a PDF/A for each day of a period."""

from datetime import datetime
from typing import Any, ClassVar

from registers.accounts import access
from registers.audit.dossier.volume import Volume, with_other_ends
from registers.audit.verification import verify_register
from registers.books.printing import file_name
from registers.common import clock
from registers.history.period import Period
from registers.jobs.task import PDF, Output, Task, Working
from registers.models import Register, Staff
from registers.rules.terms import IST
from tickets.times import ddmmyyyy, hhmm
from tickets.worker import render_in_subprocess


class Dossier(Task):
    template: ClassVar[str] = "audit/dossier_made.html"
    station: str
    # The code of the other end of the one section wanted, or "" for every section.
    there: str
    start: datetime
    end: datetime
    train: str = ""
    reference: str = ""

    @property
    def period(self) -> Period:
        return Period(self.start.astimezone(IST), self.end.astimezone(IST))

    @property
    def scope(self) -> str:
        section = f", section to {self.there}" if self.there else ""
        return (
            f"{f'Train {self.train}' if self.train else 'Every train'} at {self.station}{section}"
        )

    @property
    def title(self) -> str:
        return f"Enquiry dossier: {self.scope}, {self.period}"

    @property
    def parts(self) -> int:
        first, last = self.period.days
        return (last - first).days + 1

    def registers(self, staff: Staff) -> list[Register]:
        return [
            each
            for each in access.registers_at(staff, self.station)
            if self.there in ("", each.there.code)
        ]

    def stations(self, staff: Staff) -> list[str]:
        return sorted({each.here.code for each in with_other_ends(self.registers(staff), staff)})

    def _verified(self, registers: list[Register], work: Working) -> dict[str, Any]:
        """The verification reports, made once a dossier since each reads a whole journal."""
        if "verified" not in work.result:
            reports = [verify_register(each, lambda entries: work.watch(0)) for each in registers]
            now = clock.now()
            work.result["verified"] = {
                "at": f"{ddmmyyyy(now)} at {hhmm(now)}",
                "reports": [[r.name, r.records, r.problems, r.checked] for r in reports],
            }
        verified: dict[str, Any] = work.result["verified"]
        return verified

    def do(self, work: Working) -> Output | None:
        period = list(self.period.by_day())[work.part - 1]
        volume = Volume(work.staff, self.registers(work.staff), period, self.train)
        day = period.days[0]
        if volume.is_empty and not volume.notes and self.parts > 1:
            work.result.setdefault("empty_days", []).append(ddmmyyyy(day))
            return None
        parts = volume.parts(
            dossier=self, number=work.part, verified=self._verified(list(volume.subjects), work)
        )
        hours = "" if period.is_whole_days else f"{period.start:%H%M} {period.end:%H%M}"
        words = ("dossier", self.station, self.there, self.train, str(day), hours)
        name = file_name(" ".join(filter(None, words)))
        return Output(name, PDF, render_in_subprocess(parts, work.watch, pdf_variant="pdf/a-2b"))
