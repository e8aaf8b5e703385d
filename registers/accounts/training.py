"""One click to any desk, so that one person can play both ends. Training installations only."""

from django.conf import settings
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from registers.accounts.access import public
from registers.accounts.language import in_chosen_language
from registers.models import Installation, Journal, Role, Staff, Station
from registers.models.staff import LEARNER
from registers.rules.text import gettext_noop as _
from registers.state import snapshots, stored

_ROLES: dict[str, str] = {
    Role.SUPERVISOR: _("Supervisor"),
    Role.CONTROLLER: _("Controller"),
    Role.ADMINISTRATOR: _("Administrator"),
}


def _only_in_training() -> None:
    if not Installation.objects.filter(training=True).exists():
        raise Http404


@public
@in_chosen_language
def choose(request: HttpRequest) -> HttpResponse:
    _only_in_training()
    learners = Station.objects.filter(staff__username__startswith=LEARNER)
    registers = snapshots.with_sections().filter(imported=False).exclude(station__in=learners)
    sections: dict[str, list[snapshots.LineSnapshot]] = {}
    for snapshot in snapshots.read_all(registers):
        if snapshot.line == snapshot.register.layout.lines[0]:
            sections.setdefault(str(snapshot.register.section), []).append(snapshot)

    def ready_first(ends: list[snapshots.LineSnapshot]) -> tuple[bool, bool, str]:
        ctx = ends[0].ctx
        return not ctx.on_paper, len(ctx.lines) > 1 or ctx.line.passage is not None, ctx.layout.here

    officials = Staff.objects.exclude(role=Role.STATION_MASTER).filter(is_active=True)
    context = {
        "sections": sorted(sections.values(), key=ready_first),
        "officials": [(_ROLES[staff.role], staff) for staff in officials],
    }
    return render(request, "accounts/training.html", context)


@public
@require_POST
def play(request: HttpRequest) -> HttpResponse:
    _only_in_training()
    if code := request.POST.get("station"):
        station = get_object_or_404(Station, code=code, kept_here=True)
        on_duty = stored.station_state(Journal.objects.get(id=station.id)).on_duty
        staff = station.staff.filter(id=on_duty).first() if on_duty else station.staff.first()
    else:
        staff = Staff.objects.filter(username=request.POST.get("username", "")).first()
    if staff is None:
        raise Http404
    login(request, staff, backend=settings.AUTHENTICATION_BACKENDS[-1])
    target = request.POST.get("next", "") or request.GET.get("next", "")
    return redirect(target if url_has_allowed_host_and_scheme(target, None) else "home")
