"""The list of seven-day reports, and one report as a page or a PDF."""

from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from registers.accounts.access import SignedIn, for_supervisors
from registers.actions.findings import sweep
from registers.audit import timeline
from registers.audit.reports import workings
from registers.audit.reports.report import Report
from registers.audit.reports.task import PrintReport
from registers.books.days import DaysForm
from registers.history.period import Period
from registers.jobs import answers
from registers.state import snapshots
from tickets.times import ddmmyyyy

A_PAGE = 50


@for_supervisors
def report_list(request: SignedIn) -> HttpResponse:
    form = DaysForm.of_recent_days(request.GET)
    found = workings.during(request.user, Period.of_days(*form.days()))
    page = Paginator(found, A_PAGE).get_page(request.GET.get("page"))
    return render(request, "audit/reports.html", {"form": form, "page": page})


def _report(request: SignedIn, working_id: UUID) -> Report:
    report = Report(workings.with_record(request.user, working_id), request.user)
    sweep(snapshots.read_all(book.register for book in report.books if book.register))
    return report


@for_supervisors
def report_page(request: SignedIn, working_id: UUID) -> HttpResponse:
    report = _report(request, working_id)
    subjects = {b.register: [r.block.id for r in b.records] for b in report.books if b.register}
    # What one end typed holds numbers that are live until the other end has closed too.
    events = [] if report.working.is_open else timeline.of_others(dict(subjects), request.user)
    return render(request, "audit/report.html", {"report": report, "events": events})


@for_supervisors
def report_pdf(request: SignedIn, working_id: UUID) -> HttpResponseBase:
    report = _report(request, working_id)
    working, codes = report.working, [book.station.code for book in report.books if book.register]
    name = f"{working.first.title} report {working.section} {ddmmyyyy(working.began_at)}"
    return answers.at_once(request, PrintReport(working_id, name, codes))
