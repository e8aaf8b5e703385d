"""How long a sign-in lasts, and the cookies that an installation sets."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.http import HttpRequest, HttpResponseBase

from registers.accounts import throttle
from registers.models import Role, Staff

# A twelve-hour shift, with room for a late relief.
SHIFT = timedelta(hours=14)
OFFICE_DAY = timedelta(hours=8)


def begin_shift(request: HttpRequest | None, user: Staff, **_: Any) -> None:
    """Fixes the session's end at sign-in, so that no later request has to write the session."""
    if request is None:
        return
    in_shifts = user.role in (Role.STATION_MASTER, Role.CONTROLLER)
    request.session.set_expiry(SHIFT if in_shifts else OFFICE_DAY)
    request.session.clear_expired()
    request.META[_SIGNED_IN] = user


_SIGNED_IN = "plcr.signed_in"


def remember_computer(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    """Middleware that marks the browser as the own computer of whoever just signed in.

    It is not in the sign-in view, since a handover signs a person in too.
    """

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        if staff := request.META.get(_SIGNED_IN):
            throttle.mark_as_own(request, response, staff)
        return response

    return middleware
