"""Slows the guessing of passwords, without letting a guesser keep anyone from his own desk.

Wrong tries are counted by username, in two separate counts: one for computers on which someone
of that station has signed in, and one for all others. The counts are in the server's memory,
so a guesser never takes the database's write lock.
"""

import hashlib
import math
import threading
import time
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.backends import ModelBackend
from django.core.cache import BaseCache, caches
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponseBase

from registers.models import Staff
from registers.rules.text import gettext_noop as _

TRIES = 5
WAIT_SECONDS = 60
_COOKIE = f"{settings.PLCR_COOKIES}-computer"
_MOST_OWNERS = 20
_counting = threading.Lock()


class Backend(ModelBackend):
    def authenticate(
        self,
        request: HttpRequest | None,
        username: str | None = None,
        password: str | None = None,
        **kwargs: Any,
    ) -> Staff | None:
        """The account with this name and password, or None.

        Too many tries raise ValidationError, which any form that asks shows as its error.
        """
        if username is None or password is None:
            return None
        staff = Staff.objects.filter(username__iexact=username).first()
        # Made-up names wait too, or the wait would show which names exist. They are counted
        # apart, so that a flood of them cannot push a real count out of memory.
        counts = caches["tries" if staff else "unknown-names"]
        # A new password starts a new count, even when another process sets it.
        whose = f"{staff.id} {staff.password}" if staff else username.lower()
        own = bool(staff and request and _is_own_computer(request, staff))
        key = hashlib.sha256(f"{own} {whose}".encode()).hexdigest()
        _take_a_try(counts, key)
        signed = super().authenticate(request, staff.username if staff else username, password)
        if signed:
            counts.delete(key)
        return signed


def _take_a_try(counts: BaseCache, key: str) -> None:
    """Counts one try, or raises ValidationError if there have been too many.

    Call it before the slow check, so that tries sent all at once are counted too.
    """
    with _counting:
        tries, last = counts.get(key, (0, 0.0))
        now = time.time()
        # A clock that is put back must not lengthen the wait.
        if not 0 <= now - last < WAIT_SECONDS:
            tries = 0
        if tries >= TRIES:
            wait = math.ceil(last + WAIT_SECONDS - now)
            words = _("Too many wrong passwords. Wait {wait} seconds, then try again.", wait=wait)
            if wait == 1:
                words = _("Too many wrong passwords. Wait 1 second, then try again.")
            raise ValidationError(words, code="throttled")
        counts.set(key, (tries + 1, now), WAIT_SECONDS)


def _owner(staff: Staff) -> str:
    return str(staff.station_id or staff.id)


def _owners(request: HttpRequest) -> list[str]:
    owners = request.get_signed_cookie(_COOKIE, default="")
    return owners.split("_") if owners else []


def _is_own_computer(request: HttpRequest, staff: Staff) -> bool:
    user = getattr(request, "user", None)
    signed_in_here = isinstance(user, Staff) and _owner(user) == _owner(staff)
    return signed_in_here or _owner(staff) in _owners(request)


def mark_as_own(request: HttpRequest, response: HttpResponseBase, staff: Staff) -> None:
    owners = list(dict.fromkeys([_owner(staff), *_owners(request)]))[:_MOST_OWNERS]
    response.set_signed_cookie(
        _COOKIE,
        "_".join(owners),
        max_age=timedelta(days=365),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
