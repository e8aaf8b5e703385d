"""How long this end has been working on VHF (BWM 8.9, note i)."""

from datetime import datetime, timedelta

from msgspec.structs import replace

from registers.rules import times
from registers.rules.situation import Situation

UNSUPERVISED = timedelta(hours=3)


def since(s: Situation) -> datetime | None:
    """A start that is still to come was booked by a wrong clock, and must not put the limit off."""
    began = s.book.vhf_since
    if began is None or times.binds(began, s.now):
        return began
    theirs = s.opposite.vhf_since if s.opposite else None
    return theirs if times.binds(theirs, s.now) else times.booked(s.now)


def with_true_start(s: Situation) -> Situation:
    began = since(s)
    return s if began == s.book.vhf_since else s.after(replace(s.book, vhf_since=began))
