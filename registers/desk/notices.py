"""Things worth knowing on this line that are not its next step."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from django.urls import reverse

from registers.desk.card import Card
from registers.forms.trouble import COUNTER_INQUIRY
from registers.journal import keys
from registers.models import Staff
from registers.rules import code_checks, codes, terms, vhf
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
    since = vhf.since(s)
    if since is None:
        return
    limit = since + vhf.UNSUPERVISED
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


def _pairing(card: Card) -> Iterator[Notice]:
    s, there = card.s, card.s.layout.there
    if not s.layout.pairing_version:
        return
    page = reverse("pairing", args=card.route[:2])
    if s.signer is None:
        yield Notice(
            f"{code_checks.KEY_LOST} Until then, both ends go voice only.",
            "Pairing",
            page,
            warning=True,
        )
    elif not codes.covers_trains(s):
        yield Notice(
            "This pairing is of version 1. It does not check a ticket on the instrument, a train "
            "that was not begun on paper, or an arrival entered before the departure. "
            f"Pair again once {there} has upgraded.",
            "Pair again",
            page,
            warning=s.line.passage is not None and s.line.passage.working != "paper",
        )
    if (
        s.on_paper
        and s.line.passage is None
        and codes.arrival_code_owed(s)
        and card.turn.step != "confirm_arrival"
    ):
        train = s.line.recent[-1].train
        text = f"If {there} still shows train {train} in the section, they need a code."
        yield Notice(text, "Give the code", card.step_url("confirm_arrival"))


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
    if keys.is_standing_in():
        yield Notice(
            "This computer's signing key is damaged. You can go on, but tell the administrator "
            "now: the registers will not verify.",
            warning=True,
        )
    yield from _pairing(card)
    yield from _vhf(card)
    yield from _counter_inquiry(card)
    unadvised = [
        words.lower() for whom, words in terms.ADVISED.items() if whom not in state.advised
    ]
    if s.line.suspended and unadvised and not card.turn.due and s.line.passage is None:
        text = f"Not yet advised: {', '.join(unadvised)}. No train waits for this."
        yield Notice(text, "Record whom you advised", card.step_url("advise"))
