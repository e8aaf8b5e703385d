"""The controller's pages."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.safestring import SafeString
from django.views.decorators.http import require_POST, require_safe

from registers.accounts.access import SignedIn, allow, for_control, sections_of, stations_of
from registers.accounts.sessions import SHIFT
from registers.common import clock
from registers.control import acknowledging, sent
from registers.control.acknowledging import NotEntered
from registers.control.board import Row, rows
from registers.control.facts import Level
from registers.journal import chain
from registers.journal.form_keys import key_of
from registers.models import Acknowledgement, Role, Staff
from tickets.times import hhmm

for_controllers = allow(Role.CONTROLLER)
ON_A_PAGE = 50


def _version(*shown: object) -> str:
    return chain.digest(ascii(shown))[:16]


def _in_place(drawn: list[Row]) -> SafeString:
    """Rows that each replace the one with their id. Each was escaped when it was drawn."""
    return SafeString("".join(row.html.replace(">", ' hx-swap-oob="true">', 1) for row in drawn))


def _board(staff: Staff) -> dict[str, Any]:
    drawn, take_overs, now = rows(staff), acknowledging.latest_take_overs(), clock.now()
    failures = [(each, each.awaits(staff)) for each in acknowledging.standing(drawn, take_overs)]
    awaited = [each for each, awaits in failures if awaits]
    taken = take_overs.get(staff.id)
    return {
        "now": now,
        "today": clock.today(),
        "rows": drawn,
        # Each was escaped when it was drawn.
        "body": lambda: SafeString("".join(row.html for row in drawn)),
        "alarms": sum(row.level == Level.ALARM for row in drawn),
        "in_doubt": sum(row.in_doubt for row in drawn),
        "awaited": awaited,
        "acknowledged": [each for each, awaits in failures if not awaits],
        "taken": taken,
        "on_duty": taken is not None and now - taken.at < SHIFT,
        # A part is sent again only when it differs, so no button is replaced under the pointer.
        "versions": {
            "failures": _version(clock.today(), [each.version for each, _ in failures]),
            "sections": _version([row.version for row in drawn], hhmm(now), len(awaited)),
        },
    }


@for_control
@require_safe
def board(request: SignedIn) -> HttpResponse:
    context = _board(request.user)
    sent.note(context["versions"]["sections"], context["rows"])
    return render(request, "control/board.html", context)


@for_control
@require_safe
def news(request: SignedIn) -> HttpResponse:
    """The parts of the board that differ from the versions that the page has."""
    context = _board(request.user)
    seen = request.GET.get("seen", "").split(".")
    changed = [part for part, version in context["versions"].items() if version not in seen]
    if not changed:
        return HttpResponse(status=204)
    if "sections" in changed:
        differing = sent.differing(context["rows"], seen)
        context |= {"whole": differing is None, "differing": _in_place(differing or [])}
        sent.note(context["versions"]["sections"], context["rows"])
    return render(request, "control/news.html", context | {"changed": changed, "oob": True})


@for_controllers
@require_POST
def take_over(request: SignedIn) -> HttpResponse:
    try:
        acknowledging.take_over(staff=request.user, key=key_of(request.POST.get("key")))
        messages.success(request, "You have taken over. Acknowledge any failure that stands.")
    except NotEntered as reason:
        messages.info(request, str(reason))
    return redirect("board")


@for_controllers
@require_POST
def acknowledge(request: SignedIn) -> HttpResponse:
    record, key = request.POST.get("failure", ""), key_of(request.POST.get("key"))
    try:
        given = acknowledging.acknowledge(staff=request.user, record=record, key=key)
        messages.success(request, f"Acknowledged for {given.section}: {given.failure}.")
    except NotEntered as reason:
        messages.info(request, str(reason))
    return redirect("board")


@for_control
@require_safe
def acknowledgements(request: SignedIn) -> HttpResponse:
    sections = sections_of(request.user)
    given = Acknowledgement.objects.filter(section__in=sections).order_by("-sequence")
    listed = given.select_related("section__up_from", "section__up_to", "take_over")
    codes = stations_of(request.user).values_list("code", flat=True)
    take_overs = acknowledging.latest_take_overs().values()
    context = {
        "page": Paginator(listed, ON_A_PAGE).get_page(request.GET.get("page")),
        "take_overs": [each for each in take_overs if each.includes(*codes)],
    }
    return render(request, "control/acknowledgements.html", context)
