"""Who may open a page, and whose books they may see. Every route states one or the other."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.urls import reverse
from django.utils.cache import add_never_cache_headers

from registers.accounts import saved_post
from registers.models import Register, Role, Section, Staff, Station
from registers.models.staff import WITH_A_CHARGE
from registers.state import snapshots

View = Callable[..., HttpResponseBase]
PUBLIC = "public"


class SignedIn(HttpRequest):
    user: Staff


def allow(*roles: Role, with_one_time_password: bool = False) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not isinstance(request.user, Staff):
                return _by_way_of("sign-in", request)
            if request.user.must_change_password and not with_one_time_password:
                return _by_way_of("change-password", request)
            if request.user.role not in roles:
                raise PermissionDenied
            response = view(request, *args, **kwargs)
            # The back button must show how things stand now, not as they stood.
            add_never_cache_headers(response)
            return response

        guarded.permission = roles  # type: ignore[attr-defined]
        return guarded

    return decorate


for_supervisors = allow(Role.SUPERVISOR)
for_control = allow(Role.CONTROLLER, Role.SUPERVISOR)
for_all_but_controllers = allow(Role.STATION_MASTER, Role.SUPERVISOR, Role.ADMINISTRATOR)


def _by_way_of(page: str, request: HttpRequest) -> HttpResponse:
    match = request.resolver_match
    # The desk's poll would follow a redirect unseen, and take the sign-in page for the desk.
    if "HX-Request" in request.headers or (match and match.url_name == "refresh"):
        return HttpResponse("Sign in again.", "text/plain", status=401)
    back = request.get_full_path()
    if saved_post.can_keep(request):
        back = reverse("home") if saved_post.say_if_entered(request) else saved_post.keep(request)
    return redirect_to_login(back, page)


def public(view: View) -> View:
    view.permission = PUBLIC  # type: ignore[attr-defined]
    return view


def stations_of(staff: Staff) -> QuerySet[Station]:
    """His own station, or those in his charge. His role decides what he may see of them."""
    if staff.role == Role.STATION_MASTER and staff.station_id:
        return Station.objects.filter(id=staff.station_id)
    if staff.role in WITH_A_CHARGE:
        stations = Station.objects.all()
        return stations if staff.charge_of_all else stations.filter(code__in=staff.charge)
    return Station.objects.none()


def supervises(staff: Staff, station_id: UUID) -> bool:
    return staff.role == Role.SUPERVISOR and stations_of(staff).filter(id=station_id).exists()


def sections_of(staff: Staff) -> QuerySet[Section]:
    """The sections with either end among his stations."""
    stations = stations_of(staff)
    sections = Section.objects.select_related("up_from", "up_to")
    return sections.filter(Q(up_from__in=stations) | Q(up_to__in=stations))


def registers_of(staff: Staff) -> QuerySet[Register]:
    return snapshots.with_sections().filter(station__in=stations_of(staff))


def codes_with_registers(staff: Staff) -> list[str]:
    return sorted(set(registers_of(staff).values_list("station__code", flat=True)))


def registers_at(staff: Staff, code: str) -> list[Register]:
    """The station's registers that this person may see.

    A station outside one's charge raises Http404, like one that does not exist. An SM's registers
    are shared between threads, so never change one.
    """
    if staff.role == Role.STATION_MASTER and staff.station_id:
        # His own are already in memory, and a train may be waiting.
        registers = snapshots.registers_of_station(staff.station_id)
    else:
        stations = stations_of(staff).filter(code=code)
        registers = tuple(snapshots.with_sections().filter(station__in=stations))
    found = sorted((r for r in registers if r.here.code == code), key=lambda r: r.there.code)
    if not found and not stations_of(staff).filter(code=code).exists():
        raise Http404
    return found


def register_between(staff: Staff, here: str, there: str) -> Register:
    for register in registers_at(staff, here):
        if register.there.code == there:
            return register
    raise Http404
