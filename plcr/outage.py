"""What every page says while the database is away, full or locked. It reads no database."""

import logging
import sqlite3
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django import db
from django.core.exceptions import BadRequest, SuspiciousOperation
from django.core.signals import got_request_exception
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.http.multipartparser import MultiPartParserError
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.cache import add_never_cache_headers

from registers.accounts import language, saved_post
from registers.rules.text import gettext_noop as _

log = logging.getLogger(__name__)

UNAVAILABLE = 503
AWAY, FULL, LOCKED, UNWRITABLE = "is not answering", "is full", "is busy", "cannot be written"
_HEADINGS = {
    AWAY: _("PLCR's database is not answering"),
    FULL: _("PLCR's database is full"),
    LOCKED: _("PLCR's database is busy"),
    UNWRITABLE: _("PLCR's database cannot be written"),
}
_SQLITE = {
    sqlite3.SQLITE_BUSY: LOCKED,
    sqlite3.SQLITE_LOCKED: LOCKED,
    sqlite3.SQLITE_PROTOCOL: LOCKED,
    sqlite3.SQLITE_FULL: FULL,
    sqlite3.SQLITE_READONLY: UNWRITABLE,
    sqlite3.SQLITE_IOERR: UNWRITABLE,
    sqlite3.SQLITE_CANTOPEN: AWAY,
}
_SQLSTATE = {"53100": FULL, "55P03": LOCKED, "40P01": LOCKED, "25006": UNWRITABLE, "25P03": AWAY}
_WRITES_NOTHING = ("SELECT", "BEGIN", "SAVEPOINT", "RELEASE", "ROLLBACK", "SET ", "PRAGMA")
# A sending that fails early must not deny an earlier one whose fate is unknown.
IN_DOUBT = "earlier_sending_in_doubt"
_TRACKER = "plcr.outage"
# When a request last met each trouble, on the monotonic clock.
last_met: dict[str, float] = {}


def trouble_in(error: BaseException | None) -> str:
    """What is wrong with the database, or "" if the error is of another kind."""
    if not isinstance(error, db.Error):
        return ""
    cause = error.__cause__
    if isinstance(cause, sqlite3.Error):
        return _SQLITE.get(getattr(cause, "sqlite_errorcode", 0) & 0xFF, "")
    lost = isinstance(error, db.OperationalError | db.InterfaceError)
    return _SQLSTATE.get(getattr(cause, "sqlstate", ""), AWAY if lost else "")


@dataclass
class _CommitTracker:
    """Follows one request's statements, to know whether any of its writes can have lasted."""

    trouble: str = ""
    committed: bool = False
    # A transaction has written, and no statement has failed since: its commit may be under way.
    pending: bool = False

    def __call__(self, execute: Callable[..., Any], sql: Any, *rest: Any) -> Any:
        if not str(sql).lstrip().startswith(_WRITES_NOTHING):
            self.pending = True
            # Outside a transaction this runs at once, and rightly: the statement is its own commit.
            db.connection.on_commit(self._commit)
        try:
            return execute(sql, *rest)
        except db.Error as error:
            if self.note(error):
                self.pending = False
            raise

    def _commit(self) -> None:
        self.committed = True

    def note(self, error: BaseException | None) -> bool:
        trouble = trouble_in(error)
        if trouble and not self.trouble:
            self.trouble, last_met[trouble] = trouble, time.monotonic()
            log.error("The database %s: %s", trouble, " ".join(str(error).split()))
        return bool(trouble)


@receiver(got_request_exception)
def _note_failure_outside_a_view(request: HttpRequest | None = None, **kwargs: Any) -> None:
    if request and (watch := request.META.get(_TRACKER)):
        watch.note(sys.exception())


class Outage:
    """Middleware that answers with the outage page when a request meets database trouble.

    It stands outside the session's middleware, since the session is in the database too.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        watch = request.META[_TRACKER] = _CommitTracker()
        with db.connection.execute_wrapper(watch):
            response = self.get_response(request)
        if not watch.trouble:
            return response
        if not db.connection.in_atomic_block:
            # The next request connects afresh, and so finds a promoted standby.
            with suppress(db.Error):
                db.connection.close()
        # Any other answer is dropped: a template or the session may have swallowed the error.
        return response if response.status_code == UNAVAILABLE else _page(request, watch)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        watch = request.META[_TRACKER]
        return _page(request, watch) if watch.note(error) or watch.trouble else None


def _page(request: HttpRequest, watch: _CommitTracker) -> HttpResponse:
    context: dict[str, Any] = {
        "heading": _HEADINGS[watch.trouble],
        "address": request.get_full_path(),
    }
    if request.method == "POST":
        context |= _sending(request, watch)
    # Rendered without the request, whose context processors read the database.
    with translation.override(language.last_shown(request)):
        response = HttpResponse(render_to_string("outage.html", context), status=UNAVAILABLE)
    response["Retry-After"] = "5"
    add_never_cache_headers(response)
    # The cause is in the log already, and every desk asks once a second.
    response._has_been_logged = True  # type: ignore[attr-defined]
    return response


def _sending(request: HttpRequest, watch: _CommitTracker) -> dict[str, Any]:
    try:
        posted, files = request.POST.copy(), bool(request.FILES)
    except (SuspiciousOperation, BadRequest, MultiPartParserError, OSError):
        posted, files = QueryDict(mutable=True), True
    unknown = watch.committed or watch.pending or IN_DOUBT in posted
    if unknown:
        posted[IN_DOUBT] = "on"
    passwords = [name for name in posted if saved_post.is_password(name, posted[name])]
    for name in passwords:
        del posted[name]
    # Another site must not be able to put words before the SM, with a button to send them.
    own = getattr(request, "csrf_processing_done", False) or saved_post.can_keep(request)
    return {
        "posted": True,
        "unknown": unknown,
        "keyed": "key" in posted,
        "can_resend": own and not files,
        "fields": [(name, value) for name, values in posted.lists() for value in values],
        "typed": saved_post.typed_values(posted),
        "passwords": [(name, saved_post.password_label(name)) for name in passwords],
    }
