"""Things worth knowing on this line that are not its next step."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from registers.desk.card import Card
from registers.forms.trouble import COUNTER_INQUIRY
from registers.models import Staff
from registers.rules import terms
from registers.rules.own_checks import VHF_UNSUPERVISED
from registers.rules.situation import clock_time
from tickets.times import ddmmyyyy

# Servers that share a database never agree to the second.
CLOCK_SLACK = timedelta(seconds=30)


class Notice(NamedTuple):
    text: str
    link: str = ""
    url: str = ""
    warning: bool = False


def _vhf(card: Card) -> Iterator[Notice]:
    s, channel = card.s, card.where.register.section.vhf_channel
    if s.book.vhf_since is None:
        return
    limit = s.book.vhf_since + VHF_UNSUPERVISED
    minutes = int((limit - s.now).total_seconds() // 60)
    rule = (
        f"{minutes // 60} h {minutes % 60:02d} min left before a supervisor must be present, "
        f"at {clock_time(limit)}."
        if minutes > 0
        else f"A supervisor must be present since {clock_time(limit)}."
    )
    yield Notice(f"On VHF{f', channel {channel}' if channel else ''}. {rule}", warning=minutes < 30)


def _counter_inquiry(card: Card) -> Iterator[Notice]:
    s = card.s
    passage, closed = s.line.passage, s.line.closed
    latest = passage or closed
    if latest is None or latest.reason != COUNTER_INQUIRY:
        return
    if latest.end == "X":
        yield Notice(f"Counter inquiry: {s.layout.there} opens a fresh T/A, and you reply to it.")
    elif passage or s.their_passage:
        yield Notice(f"Counter inquiry: {s.layout.there} cancels next. Then you open a fresh T/A.")
    else:
        yield Notice("Counter inquiry: now open a fresh T/A for your train.")


def notices(card: Card, staff: Staff) -> Iterator[Notice]:
    s, state = card.s, card.where.state
    if staff.certificate_expired(s.now.date()):
        expired = ddmmyyyy(staff.certificate_expires)
        yield Notice(f"Your competency certificate expired on {expired}.", warning=True)
    if s.line.passage and s.line.passage.ticket and s.line.passage.working == "instrument":
        yield Notice("Advise the maintainer that the last stop signal has failed (BWM 8.4b).")
    if (last := state.last_entry_at) and s.now < last - CLOCK_SLACK:
        yield Notice(
            f"This computer's clock is earlier than the last entry ({ddmmyyyy(last)} "
            f"{clock_time(last)}). Have it set right. You can go on: entries keep their order.",
            warning=True,
        )
    if state.unexplained:
        owed = state.unexplained[0]
        text = f"{owed.kind} at {clock_time(owed.at)} has no reason yet."
        yield Notice(text, "Give the reason", card.step_url("give_reason"), warning=True)
    if s.link == "voice":
        yield Notice(f"Voice only: nothing is checked against {s.layout.there}'s book.")
    if s.link == "paired" and s.line.passage and s.line.passage.working != "paper":
        yield Notice("This passage was not begun on paper, so it carries no check codes.")
    yield from _vhf(card)
    yield from _counter_inquiry(card)
    unadvised = [
        words.lower() for whom, words in terms.ADVISED.items() if whom not in state.advised
    ]
    if s.line.suspended and unadvised and not card.turn.due and s.line.passage is None:
        text = f"Not yet advised: {', '.join(unadvised)}. No train waits for this."
        yield Notice(text, "Record whom you advised", card.step_url("advise"))
