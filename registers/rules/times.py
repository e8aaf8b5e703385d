"""Booked times: Indian Standard Time, with any part of a minute counted as one (BWM 2.6c)."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta

from registers.rules.context import Refusal, clock_time, western_digits
from registers.rules.terms import IST
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

DAY = timedelta(days=1)
# Two SMs read two clocks, and each counts part of a minute as one.
CLOCKS_MAY_DIFFER = timedelta(minutes=2)
# A time that an entry cannot precede, and what happened then.
Bound = tuple[datetime | None, str]
PREVIOUS_STEP = _("the previous step")
_TYPED = re.compile(r"([0-9]{1,2}) ?[:.]? ?([0-9]{2})(?: ?hrs\.?)?", re.IGNORECASE)


def booked(moment: datetime) -> datetime:
    minute = moment.astimezone(IST).replace(second=0, microsecond=0)
    return minute if minute == moment else minute + timedelta(minutes=1)


def parse(typed: str) -> time:
    match = _TYPED.fullmatch(" ".join(western_digits(typed).split()))
    if not match:
        raise ValueError(_("Type the time in full, such as 1410, 14 10, 14:10 or 14.10."))
    hour, minute = int(match[1]), int(match[2])
    if hour > 23 or minute > 59:
        raise ValueError(
            _(
                "There is no time {hour} {minute}: hours run to 23 and minutes to 59.",
                hour=f"{hour:02d}",
                minute=f"{minute:02d}",
            )
        )
    return time(hour, minute)


def latest(typed: time, limit: datetime) -> datetime:
    """The last moment up to `limit` at which the clock showed this time."""
    moment = datetime.combine(limit.astimezone(IST).date(), typed, IST)
    return moment if moment <= limit else moment - DAY


def nearest(typed: time, around: datetime) -> datetime:
    """The closest such time, for one read off another station's clock, which may be ahead."""
    return latest(typed, around + DAY / 2)


def binds(moment: datetime | None, now: datetime) -> bool:
    """False for a time that is still to come, since the clock was wrong when it was booked."""
    return moment is not None and moment <= booked(now) + CLOCKS_MAY_DIFFER


def settle(typed: time | None, now: datetime, bounds: Iterable[Bound] = ()) -> datetime | Refusal:
    """The time to book: now or the time typed, and not before any of `bounds`."""
    binding = [(moment, what) for moment, what in bounds if moment and binds(moment, now)]
    previous, what = max(binding, key=lambda each: each[0], default=(None, ""))
    limit = max(booked(now), previous) if previous else booked(now)
    if typed is None:
        return limit.astimezone(IST)
    moment = latest(typed, limit)
    if limit - moment <= DAY / 2:
        if previous is None or moment >= previous:
            return moment
        names = {"typed": f"{typed:%H %M}", "what": what, "time": clock_time(previous)}
        problem = _("{typed} is before {what}, which was at {time}.", **names)
        if moment.date() != limit.astimezone(IST).date():
            problem = _("{typed} of yesterday is before {what}, which was at {time}.", **names)
    elif previous and moment >= previous and any(each[1] is PREVIOUS_STEP for each in binding):
        # Only a passage that was already open can show that so long ago was meant.
        return moment
    else:
        problem = _(
            "{typed} is in the future: it is now {time}.",
            typed=f"{typed:%H %M}",
            time=clock_time(limit),
        )
    return Refusal(
        "bad-time", joined([problem, _("Type the actual time, or leave the box empty for now.")])
    )
