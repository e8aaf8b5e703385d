"""Tells a load balancer or a monitor whether this server could take and sign an entry now."""

import secrets
import threading
import time

from django import db
from django.contrib.sessions.models import Session
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from plcr import outage
from registers.accounts.access import public
from registers.journal import keys

# Anyone may ask, so a verdict is reused: askers must not keep the write lock from the desks.
FRESH_FOR = 1.0
LONGEST_WAIT = 2.0
FULL_FOR = 3.0
# A role without pg_monitor sees that a standby is connected, but not its state.
_COMMITS_WOULD_WAIT = """
    SELECT current_setting('synchronous_standby_names') <> '' AND NOT pg_is_in_recovery()
    AND NOT EXISTS (
        SELECT FROM pg_stat_replication WHERE coalesce(sync_state, 'sync') IN ('sync', 'quorum')
    )
"""

_probing = threading.Lock()
_last = (float("-inf"), "")


@public
@never_cache
@require_safe
def health(request: HttpRequest) -> HttpResponse:
    if trouble := _verdict():
        return HttpResponse(f"The database {trouble}.\n", "text/plain", status=outage.UNAVAILABLE)
    if keys.stored_key() is None:
        words = f"The signing key, {keys.KEY_FILE}, is missing or damaged. Run `plcr doctor`.\n"
        return HttpResponse(words, "text/plain", status=outage.UNAVAILABLE)
    return HttpResponse("ok\n", "text/plain")


def _verdict() -> str:
    global _last
    # A full disk may have room for the probe's small row, and none for an entry.
    if time.monotonic() - outage.last_met.get(outage.FULL, float("-inf")) < FULL_FOR:
        return outage.FULL
    if not _probing.acquire(timeout=LONGEST_WAIT):
        return outage.LOCKED
    try:
        if time.monotonic() - _last[0] >= FRESH_FOR:
            trouble = _probe()
            _last = (time.monotonic(), trouble)
        return _last[1]
    finally:
        _probing.release()


def _probe() -> str:
    """What stops the database from committing, or "".

    Only a commit shows that a commit is possible, so it makes one that leaves nothing behind.
    """
    try:
        if db.connection.vendor == "postgresql":
            with db.connection.cursor() as cursor:
                cursor.execute(_COMMITS_WOULD_WAIT)
                if cursor.fetchone()[0]:
                    return "is waiting for its standby"
        with db.transaction.atomic():
            key = secrets.token_hex(20)
            Session.objects.create(session_key=key, expire_date=timezone.now()).delete()
    except db.Error as error:
        return outage.trouble_in(error) or outage.UNWRITABLE
    return ""
