"""Answers each desk's constant question: has anything that I show changed?

A zone asks hundreds of times a second, so this comes before sessions and routes, and all desks
share one reading of the database. It needs no sign-in: a desk names its journals by their random
ids, and learns only that one of them has grown.
"""

import threading
import time
from collections.abc import Callable, Iterable

from django.db import Error
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from registers.journal import quick
from registers.models import Journal

PATH = "/pulse/"
# In seconds. With the slower interval and one reading's age, news arrives within two.
BUSY_INTERVAL, QUIET_INTERVAL = 1.0, 1.5
READING_LASTS = 0.25
LONGEST_WAIT = 3


def address(journals: Iterable[Journal]) -> str:
    seen = list(journals)
    return f"{PATH}?{sum(each.sequence for each in seen)}.{'.'.join(each.id.hex for each in seen)}"


class Pulse:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response
        self.sequences: dict[str, int] = {}
        self.read_at = -READING_LASTS
        self.reading = threading.Lock()

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if request.path != PATH:
            return self.get_response(request)
        seen, *journals = request.META.get("QUERY_STRING", "").split(".")
        if not (seen.isascii() and seen.isdecimal() and len(seen) < 20):
            status = 400
        elif not self._read():
            status = 503
        else:
            grown = sum(self.sequences.get(each, 0) for each in journals) > int(seen)
            status = 200 if grown else 204
        # With no length, waitress closes the connection. That is wanted: it looks at every open
        # one on each turn of its loop, which for a zone's desks costs more than connecting again.
        return HttpResponse(status=status, headers={"Cache-Control": "no-store"})

    def _is_fresh(self) -> bool:
        return time.monotonic() - self.read_at < READING_LASTS

    def _read(self) -> bool:
        if self._is_fresh():
            return True
        if not self.reading.acquire(timeout=LONGEST_WAIT):
            return False
        try:
            if not self._is_fresh():
                self.sequences, self.read_at = quick.sequences(), time.monotonic()
        except Error:
            return False
        finally:
            self.reading.release()
        return True
