"""The chart's page, its refreshing and its PDF, and a passage as a controller may see it."""

from datetime import date, timedelta
from functools import lru_cache
from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from registers.accounts import access
from registers.accounts.access import SignedIn, for_control
from registers.chart.chart import Chart, registers_on
from registers.chart.drawing import Drawing
from registers.chart.form import ChartForm
from registers.chart.legs import SAME_RUN, SORTS, legs
from registers.chart.printing import PrintChart
from registers.chart.records import Records
from registers.chart.runs import Network, Run
from registers.common import clock
from registers.history.period import Period
from registers.jobs import answers
from registers.models import Block, Passage, Staff, Unit
from registers.rules.terms import IST
from registers.state import set_up
from tickets.times import ddmmyyyy

DAY = timedelta(days=1)


@lru_cache(maxsize=64)
def _network(reader: Staff, set_up_version: str) -> Network:
    """Cached until the set-up next changes, since an open chart asks every few seconds."""
    return Network(access.sections_of(reader))


def _form(request: SignedIn) -> ChartForm | None:
    network = _network(request.user, set_up.version())
    return ChartForm(request.GET, network) if network.stations else None


def _query(run: Run, day: date, shift: str = "") -> str:
    """Today is left unsaid, so that a chart which is left open turns over at midnight."""
    more = {"day": ddmmyyyy(day) * (day != clock.today()), "shift": shift}
    return "?" + urlencode(run.query | {name: value for name, value in more.items() if value})


def _shown(chart: Chart, form: ChartForm) -> dict[str, Any]:
    run, day, shift = chart.run, chart.day, form.cleaned_data["shift"]
    return {
        # First, so that an entry made while it is being drawn is fetched next time.
        "version": chart.version,
        "chart": chart,
        "drawing": Drawing(chart),
        "query": _query(run, day, shift),
        "earlier": _query(run, day - DAY, shift),
        "later": _query(run, day + DAY, shift),
        "today": _query(run, clock.today(), shift) if day != clock.today() else "",
    }


@for_control
@require_safe
def chart_page(request: SignedIn) -> HttpResponse:
    form = _form(request)
    context: dict[str, Any] = {"form": form}
    if form and form.is_valid():
        chart = Chart(form.run, form.period, request.user)
        if request.GET.get("seen") == chart.version:
            return HttpResponse(status=204)
        context |= _shown(chart, form)
    if form:
        day, shift = form.cleaned_data.get("day", clock.today()), form.cleaned_data.get("shift", "")
        context["runs"] = [(run, _query(run, day, shift)) for run in form.network.runs]
    refreshing = "seen" in request.GET and "chart" in context
    return render(request, "chart/sheet.html" if refreshing else "chart/page.html", context)


@for_control
@require_safe
def chart_pdf(request: SignedIn) -> HttpResponseBase:
    form = _form(request)
    if not (form and form.is_valid()):
        return redirect(f"{reverse('chart')}?{request.GET.urlencode()}")
    codes, period = [each.code for each in form.run.stations], form.period
    via = form.run.query.get("via", "")
    return answers.at_once(request, PrintChart(codes, via, period.start, period.end))


@for_control
@require_safe
def passage_page(request: SignedIn, passage_id: UUID) -> HttpResponse:
    """In an interruption a train has no passage, and the id is that of its unit."""
    in_charge = {"register__in": access.registers_of(request.user)}
    unit = Unit.objects.filter(id=passage_id).values("subject")
    record = (
        Passage.objects.filter(id=passage_id, **in_charge).first()
        or Block.objects.filter(id__in=unit, **in_charge).first()
    )
    if record is None:
        raise Http404
    section, during = record.register.section, Period.of_passage(record)
    around = Period(during.start - SAME_RUN, during.end + SAME_RUN)
    records = Records(registers_on([section], request.user), around, request.user)
    found = [each for each in legs(records) if passage_id in each.records]
    if not found:
        raise Http404
    day = found[0].began.astimezone(IST).date()
    run = Run((section.up_to, section.up_from), (section,))
    context = {"legs": found, "day": day, "sort": SORTS[found[0].sort], "back": _query(run, day)}
    return render(request, "chart/passage.html", context)
