"""Choosing, starting and stopping a rehearsal, and its result. Training installations only."""

from functools import wraps
from typing import Any

import msgspec
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from registers.accounts.access import SignedIn, View, public
from registers.accounts.once import once
from registers.desk.line_status import LineStatus
from registers.desk.views import for_station_masters
from registers.models import Entry, Staff
from registers.practice import line, own_desk, play, simulated_master
from registers.practice.prompts import Panel
from registers.practice.rehearsal import Rehearsal, latest, running
from registers.practice.scenarios import SCENARIOS
from registers.rules.steps import STEPS
from registers.rules.text import gettext_noop as _
from registers.rules.text import in_lower_case, unpacked
from registers.state import snapshots
from registers.state.snapshots import LineSnapshot

STOPPED = _("You stopped before the end.")
# Those that a new desk is made for. The rest are then a choice at that desk.
ANYWHERE = ("send", *(name for name, each in SCENARIOS.items() if each.section))


def in_training(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest) -> HttpResponseBase:
        if not simulated_master.in_training():
            raise Http404
        return view(request)

    return guarded


def _own_lines(staff: Staff) -> list[LineSnapshot]:
    registers = snapshots.registers_of_station(staff.station_id) if staff.station_id else ()
    return snapshots.read_all(registers) if registers else []


def _choice(request: SignedIn, snapshot: LineSnapshot) -> dict[str, Any]:
    rehearsal = running(request)
    # Starting another frees the lines of the one in hand.
    in_hand = (
        rehearsal is not None
        and rehearsal.register == str(snapshot.register.id)
        and (rehearsal.line == snapshot.line or bool(SCENARIOS[rehearsal.name].section))
    )
    return {
        "status": LineStatus(snapshot),
        "obstacle": "" if in_hand else line.obstacle(snapshot, request.user),
        "scenarios": {
            name: each
            for name, each in SCENARIOS.items()
            if line.runs_that_way(snapshot, each)
            and not (each.section and line.hindrance(snapshot, request.user, each))
        },
    }


def _choices(request: SignedIn) -> dict[str, Any]:
    choices = [_choice(request, snapshot) for snapshot in _own_lines(request.user)]
    here = {name for choice in choices for name in choice["scenarios"]}
    return {
        "choices": sorted(choices, key=lambda each: bool(each["obstacle"])),
        "elsewhere": {
            name: each for name, each in SCENARIOS.items() if each.section and name not in here
        },
    }


@for_station_masters
@in_training
def choose(request: SignedIn) -> HttpResponse:
    return render(request, "practice/choose.html", _choices(request))


def _stop(request: HttpRequest) -> None:
    if rehearsal := running(request):
        play.end(rehearsal, STOPPED)
        rehearsal.keep(request)


def _start(request: HttpRequest, staff: Staff, snapshot: LineSnapshot, name: str) -> HttpResponse:
    try:
        play.begin(snapshot, staff, name).keep(request)
    except simulated_master.CannotPlay as why:
        messages.warning(
            request,
            _(
                "Practice with {there} cannot start. {why}",
                there=snapshot.register.there.name,
                why=why.args[0],
            ),
        )
        return redirect("practice")
    messages.info(request, _("Make up what else you need: names, and your own and any gate's PNs."))
    return redirect(LineStatus(snapshot).url)


@for_station_masters
@in_training
@require_POST
@once
def start(request: SignedIn) -> HttpResponse:
    name = request.POST.get("scenario", "")
    wanted = request.POST.get("there"), request.POST.get("line")
    for snapshot in _own_lines(request.user):
        if (snapshot.register.there.code, snapshot.line) == wanted and name in SCENARIOS:
            _stop(request)
            return _start(request, request.user, snapshot, name)
    messages.warning(request, _("There is no such practice at this station. Choose one below."))
    return redirect("practice")


@public
@in_training
@require_POST
def start_anywhere(request: HttpRequest) -> HttpResponse:
    """Starts a rehearsal at a desk that nobody else has: the one he had, while that will do."""
    name = request.POST.get("scenario", "send")
    if name not in ANYWHERE:
        messages.warning(request, _("There is no such practice."))
        return redirect("training")
    _stop(request)
    scenario = SCENARIOS[name]
    staff, snapshot = request.user, own_desk.line_of(request.user)
    if (
        not isinstance(staff, Staff)
        or snapshot is None
        or line.hindrance(snapshot, staff, scenario)
    ):
        try:
            staff = own_desk.make(scenario.section or "single")
        except simulated_master.CannotPlay as why:
            messages.warning(request, why.args[0])
            return redirect("training")
        login(request, staff, backend=settings.AUTHENTICATION_BACKENDS[-1])
    return _start(request, staff, _own_lines(staff)[0], name)


@for_station_masters
@in_training
@require_POST
def ring_again(request: SignedIn) -> HttpResponse:
    result = play.answer(request, rung=True)
    rehearsal = running(request)
    return redirect(Panel(rehearsal).ours.url if rehearsal else result or "practice")


@for_station_masters
@in_training
@require_POST
@once
def stop(request: SignedIn) -> HttpResponse:
    _stop(request)
    return redirect("practice-result")


def _refusal(rehearsal: Rehearsal, entry: Entry) -> dict[str, Any]:
    detail = msgspec.json.decode(entry.content)["detail"] if entry.content else {}
    step = STEPS[entry.kind].title if entry.kind in STEPS else entry.kind
    message = detail.get("message", entry.refusal)
    return {"step": step, "message": unpacked(rehearsal.refused.get(message, message))}


@for_station_masters
@in_training
def result(request: SignedIn) -> HttpResponse:
    rehearsal = latest(request)
    if rehearsal is None or rehearsal.ended is None:
        return redirect("practice")
    minutes, seconds = divmod(
        max(0, round((rehearsal.ended - rehearsal.began).total_seconds())), 60
    )
    scenario = SCENARIOS[rehearsal.name]
    context = {
        "rehearsal": rehearsal,
        "title": in_lower_case(scenario.title),
        "verdict": unpacked(rehearsal.verdict),
        "marks": [
            (right, lesson.right if right else lesson.wrong)
            for name, lesson in scenario.lessons.items()
            if (right := rehearsal.marks.get(name)) is not None
        ],
        "status": LineStatus(rehearsal.ours()),
        "time": _("{minutes} min {seconds} s", minutes=minutes, seconds=seconds)
        if minutes
        else _("{seconds} s", seconds=seconds),
        "refusals": [_refusal(rehearsal, entry) for entry in rehearsal.refusals()],
        **_choices(request),
    }
    return render(request, "practice/result.html", context)
