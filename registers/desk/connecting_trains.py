"""Trains from the station's other sections that may go on along this line, and when to ask."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple
from urllib.parse import urlencode

from registers.desk.line_status import LineStatus
from registers.desk.notices import Notice
from registers.rules.context import clock_time, same_train
from registers.rules.state import ClosedPassage, End, OpenPassage, Outcome, Stage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

# A train that has stood here longer than this has probably ended its run.
STILL_OFFERED = timedelta(hours=2)
BEFORE_PASSING = timedelta(minutes=7)
WHEN_TO_ASK = _(
    "When to ask (BWM 3.12). Starting: five minutes before departure, if ready. Stopping under "
    "five minutes: when sighted. Running through: seven minutes before it is due."
)


class Coming(NamedTuple):
    train: str
    behind: LineStatus
    passage: OpenPassage | ClosedPassage


def _coming(behind: LineStatus) -> Iterator[Coming]:
    passage, closed = behind.ctx.line.passage, behind.ctx.line.closed
    arrived = closed and closed.end == End.Y and closed.outcome == Outcome.ARRIVED
    if closed and arrived and behind.ctx.now - closed.at < STILL_OFFERED:
        yield Coming(closed.train, behind, closed)
    if passage and passage.stage in (Stage.GRANTED, Stage.ENTERED):
        yield Coming(passage.train, behind, passage)


def _sent_on(coming: Coming, statuses: list[LineStatus]) -> bool:
    since = coming.passage.asked_at or coming.passage.at
    for status in statuses:
        line, sends = status.ctx.line, status.ctx.layout.sends
        sent = [(t.train, t.arrived_at) for t in line.recent if t.direction == sends]
        if line.passage and line.passage.end == End.X:
            sent.append((line.passage.train, line.passage.at))
        if status.snapshot.register != coming.behind.snapshot.register and any(
            same_train(train, coming.train) and at and at >= since for train, at in sent
        ):
            return True
    return False


def trains_for(status: LineStatus, statuses: list[LineStatus]) -> list[Coming]:
    if status.next_step.step not in ("ask", "ask_on_instrument"):
        return []
    others = (each for each in statuses if each.snapshot.register != status.snapshot.register)
    return [coming for each in others for coming in _coming(each) if not _sent_on(coming, statuses)]


def _ask_at(coming: Coming) -> datetime | None:
    minutes = coming.behind.snapshot.register.section.running_minutes
    left_at = coming.passage.left_at if isinstance(coming.passage, OpenPassage) else None
    if left_at is None or not minutes:
        return None
    return max(left_at, left_at + timedelta(minutes=minutes) - BEFORE_PASSING)


def prompts(status: LineStatus, trains: list[Coming]) -> Iterator[Notice]:
    """Notices of trains to ask for. Nothing is refused for being asked early or late."""
    on_instrument = status.next_step.step == "ask_on_instrument"
    for coming in trains:
        names = {"train": coming.train, "there": coming.behind.ctx.layout.there}
        text = _("Train {train} is coming from {there}.", **names)
        if isinstance(coming.passage, ClosedPassage):
            text = _("Train {train} has arrived from {there}.", **names)
        if on_instrument and (moment := _ask_at(coming)):
            text = joined([text, _("If it runs through, ask at {time}.", time=clock_time(moment))])
        url = f"{status.step_url(status.next_step.step)}?{urlencode({'train': coming.train})}"
        yield Notice(text, _("Ask for it"), url) if len(trains) > 1 else Notice(text)
    if on_instrument:
        yield Notice(WHEN_TO_ASK)
