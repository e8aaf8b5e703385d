"""A supervisor's first page: what is happening now, and the last month."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import Count
from django.db.models.functions import TruncDate
from django.http import HttpResponse
from django.shortcuts import render

from registers.accounts.access import SignedIn, for_supervisors, registers_of
from registers.actions.findings import sweep
from registers.audit.blocks import blocks_of
from registers.audit.findings import findings_of
from registers.audit.reports import workings
from registers.books import without_line_clear
from registers.books.blocks import read_blocks
from registers.common import clock
from registers.common.dates import span
from registers.desk.line_status import LineStatus
from registers.models import Block, Register, Suspension
from registers.rules.overdue import is_overdue
from registers.rules.state import IN_SECTION
from registers.rules.terms import IST
from registers.state import snapshots
from tickets.models import TICKETS

CHART_DAYS = 30
BAR_HEIGHT, DAY_WIDTH = 110, 32


class Bar(NamedTuple):
    number: int
    x: int
    y: int
    height: int


class Day(NamedTuple):
    day: date
    x: int
    failures: Bar
    tickets: Bar


def _failures_by_day(registers: list[Register], period: tuple[datetime, datetime]) -> Counter[date]:
    rows = Suspension.objects.filter(register__in=registers, began_at__range=period)
    # Both ends, and each line, have a row for the one numbered message.
    began = {
        (section, message): at
        for section, message, at in rows.values_list("register__section", "message", "began_at")
    }
    return Counter(at.astimezone(IST).date() for at in began.values())


def chart(registers: list[Register]) -> list[Day]:
    days = [clock.today() - timedelta(days=back) for back in reversed(range(CHART_DAYS))]
    period = span(days[0], days[-1])
    failures, tickets = _failures_by_day(registers, period), Counter[date]()
    for model in TICKETS.values():
        issued = model.objects.filter(register_id__in=[r.id for r in registers])
        by_day = issued.filter(**{f"{model.dated_by}__range": period}).values_list(
            TruncDate(model.dated_by)
        )
        tickets.update(dict(by_day.annotate(Count("id"))))
    most = max([1, *failures.values(), *tickets.values()])

    def bar(number: int, x: int) -> Bar:
        height = max(2, number * BAR_HEIGHT // most) if number else 0
        return Bar(number, x, BAR_HEIGHT - height, height)

    return [
        Day(day, x + DAY_WIDTH // 2, bar(failures[day], x + 3), bar(tickets[day], x + 17))
        for day, x in zip(days, range(0, CHART_DAYS * DAY_WIDTH, DAY_WIDTH), strict=True)
    ]


def _one_per_line(statuses: list[LineStatus]) -> list[LineStatus]:
    return list({(c.snapshot.register.section_id, c.snapshot.line): c for c in statuses}.values())


def _each_once(blocks: Iterable[Block]) -> list[Block]:
    """Of two ends' records of a block, the proposer's."""
    found: dict[object, Block] = {}
    for block in sorted(blocks, key=lambda each: not each.ours):
        found.setdefault(block.number or block.id, block)
    return list(found.values())


@for_supervisors
def overview(request: SignedIn) -> HttpResponse:
    registers = list(registers_of(request.user).order_by("station__code"))
    lines = snapshots.read_all(registers)
    sweep(lines)
    statuses = [LineStatus(snapshot) for snapshot in lines]
    running = [c for c in statuses if c.ctx.line.passage and c.ctx.line.passage.stage in IN_SECTION]
    in_force = blocks_of(request.user).filter(closed_at=None).order_by("opened_at")
    reminders = workings.to_remind_of(request.user)
    open_findings = findings_of(request.user, closed_at=None)
    context = {
        "now": clock.now(),
        "on_paper": _one_per_line([status for status in statuses if status.ctx.line.suspended]),
        "running": [
            (status, is_overdue(status.ctx.layout, status.ctx.passage, status.ctx.now))
            for status in _one_per_line(running)
        ],
        "without_line_clear": [
            (working, trip)
            for working in reminders
            if working.is_interruption and working.is_open
            for trip in without_line_clear.trips(working.blocks, request.user)
            if trip.is_out
        ],
        "reminders": reminders,
        "blocks": read_blocks(_each_once(in_force), request.user),
        "cautions": [(each, each.cautions) for each in _one_per_line(statuses) if each.cautions],
        "alarmed": _one_per_line([status for status in statuses if status.alarms]),
        "findings": open_findings[:5],
        "finding_count": open_findings.count(),
        "chart": chart(registers),
        "stations": list(dict.fromkeys(register.here for register in registers)),
    }
    return render(request, "audit/overview.html", context)
