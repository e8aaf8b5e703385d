"""Answers each desk's constant question: has anything that I show changed?

A zone asks hundreds of times a second, so this comes before sessions and routes, and all desks
share one reading of the database. It needs no sign-in: a desk names its journals by their random
ids, and learns only that one of them has grown.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable
from http import HTTPStatus

from django.db import Error
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from registers.journal import queries
from registers.models import Journal

PATH = "/pulse/"
# In seconds. With the slower interval and one reading's age, news arrives within two.
BUSY_INTERVAL, QUIET_INTERVAL = 1.0, 1.5
READING_LASTS = 0.3
LONGEST_WAIT = 3
# With no news, a desk is still fetched again for its countdowns. One at rest has none.
REDRAW, REDRAW_AT_REST = 60, 600


def address(journals: Iterable[Journal]) -> str:
    seen = list(journals)
    return f"{PATH}?{sum(each.sequence for each in seen)}.{'.'.join(each.id.hex for each in seen)}"


class Reading:
    """How many entries every journal had, a moment ago."""

    def __init__(self) -> None:
        self.sequences: dict[str, int] = {}
        self.taken_at = -math.inf
        self.renewing = threading.Lock()

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self.taken_at > READING_LASTS

    def renew(self) -> bool:
        if not self.renewing.acquire(timeout=LONGEST_WAIT):
            return False
        try:
            if self.is_due:
                self.sequences, self.taken_at = queries.sequences(), time.monotonic()
        except Error:
            return False
        finally:
            self.renewing.release()
        return True

    def answer(self, query: str) -> HTTPStatus:
        seen, *journals = query.split(".")
        if not (seen.isascii() and seen.isdecimal() and len(seen) < 20):
            return HTTPStatus.BAD_REQUEST
        grown = sum(self.sequences.get(each, 0) for each in journals) > int(seen)
        return HTTPStatus.OK if grown else HTTPStatus.NO_CONTENT


reading = Reading()


def middleware(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    def respond(request: HttpRequest) -> HttpResponseBase:
        if request.path != PATH:
            return get_response(request)
        query = request.META.get("QUERY_STRING", "")
        status = reading.answer(query) if reading.renew() else HTTPStatus.SERVICE_UNAVAILABLE
        return HttpResponse(status=status, headers={"Cache-Control": "no-store"})

    return respond
