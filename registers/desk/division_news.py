"""How far behind the division is, in a sentence."""

from collections.abc import Sequence

from django.conf import settings

from registers.desk.line_status import LineStatus
from registers.models.contact import STALE_AFTER
from registers.rules.context import clock_time
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined
from registers.state import receipts
from tickets.times import ddmmyyyy


def in_words(statuses: Sequence[LineStatus]) -> str:
    if not settings.PLCR_DIVISION:
        return ""
    snapshot = statuses[0].snapshot
    station = snapshot.register.station_id
    if any(status.ctx.line.recovering for status in statuses):
        return _("Nothing goes to the division until every line's recovery is entered.")
    standing = receipts.read(station)
    own = {station, *(status.snapshot.register.id for status in statuses)}
    waiting = max(0, sum(snapshot.journals[each].sequence for each in own) - standing.entries)
    if standing.needs_help:
        return _(
            "These books are not reaching the division. Tell the administrator. No train waits "
            "for that."
        )
    if standing.whole_at is None:
        return _("The division has not answered for these books yet. No train waits for that.")
    # The desk's side is narrow, and half a time at a line's end reads as a number.
    time = clock_time(standing.whole_at).replace(" ", "\N{NO-BREAK SPACE}")
    if abs(snapshot.now - standing.whole_at) < STALE_AFTER and not standing.trouble:
        if waiting:
            # They usually go within a second, but a division that hangs shows no trouble yet.
            return _("The division was up to date at {time}.", time=time)
        return _("The division is up to date.")
    as_at = _(
        "The division has these books as at {time} on {day}.",
        time=time,
        day=ddmmyyyy(standing.whole_at),
    )
    owed = _(
        "Entries still to send: {count}. They go by themselves, and no train waits for that.",
        count=waiting,
    )
    return joined([as_at, owed if waiting else ""])
