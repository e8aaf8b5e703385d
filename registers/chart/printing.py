"""The chart as a landscape sheet, alone or in a dossier."""

from datetime import datetime

from registers.accounts import access
from registers.books.printing import book_part, file_name
from registers.chart.chart import Chart
from registers.chart.drawing import Drawing
from registers.chart.runs import Network
from registers.history.period import Period
from registers.jobs.task import PDF, Failed, Output, Task, Working
from registers.models import Staff
from registers.rules.terms import IST
from tickets.worker import Part, render_in_subprocess

# With the legend, it fills an A4 sheet.
ROOM = 620


def part(chart: Chart) -> Part:
    html = book_part(
        "chart/pdf.html", chart=chart, drawing=Drawing(chart, ROOM), on_paper=True
    ).html
    return Part(html, "paper/chart-pdf.css")


class PrintChart(Task):
    # The codes of the run's stations, in order, and of the one that it is by way of.
    codes: list[str]
    via: str
    start: datetime
    end: datetime

    @property
    def period(self) -> Period:
        return Period(self.start.astimezone(IST), self.end.astimezone(IST))

    @property
    def title(self) -> str:
        return f"Train chart {self.codes[0]} to {self.codes[-1]} {self.period}"

    @property
    def short(self) -> bool:
        return True

    def stations(self, staff: Staff) -> list[str]:
        return [each.code for each in access.stations_of(staff).filter(code__in=self.codes)]

    def do(self, work: Working) -> Output:
        network = Network(access.sections_of(work.staff))
        first, last, via = map(network.by_code.get, (self.codes[0], self.codes[-1], self.via))
        if not (first and last and (run := network.way(first, last, via))):
            raise Failed("That run of sections is no longer in your charge.")
        sheet = part(Chart(run, self.period, work.staff))
        name = file_name(f"chart {first.code} {last.code} {self.period.days[0]}")
        return Output(name, PDF, render_in_subprocess([sheet], work.watch))
