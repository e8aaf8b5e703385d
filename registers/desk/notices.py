"""Things worth knowing on this line that are not its next step."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from django.urls import reverse

from registers.desk.line_status import LineStatus
from registers.journal import keys
from registers.models import Staff
from registers.rules import code_checks, codes, terms, vhf
from registers.rules.context import clock_time
from registers.rules.terms import COUNTER_INQUIRY
from tickets.times import ddmmyyyy

# Servers that share a database never agree to the second.
CLOCK_SLACK = timedelta(seconds=30)


class Notice(NamedTuple):
    text: str
    link: str = ""
    url: str = ""
    warning: bool = False


def _vhf(status: LineStatus) -> Iterator[Notice]:
    ctx, channel = status.ctx, status.snapshot.register.section.vhf_channel
    since = vhf.since(ctx)
    if since is None:
        return
    limit = since + vhf.UNSUPERVISED
    minutes = int((limit - ctx.now).total_seconds() // 60)
    rule = (
        f"{minutes // 60} h {minutes % 60:02d} min left before a supervisor must be present, "
        f"at {clock_time(limit)}."
        if minutes > 0
        else f"A supervisor must be present since {clock_time(limit)}."
    )
    yield Notice(f"On VHF{f', channel {channel}' if channel else ''}. {rule}", warning=minutes < 30)


def _counter_inquiry(status: LineStatus) -> Iterator[Notice]:
    ctx = status.ctx
    passage, closed = ctx.line.passage, ctx.line.closed
    latest = passage or closed
    if latest is None or latest.reason != COUNTER_INQUIRY:
        return
    if latest.end == "X":
        yield Notice(f"Counter inquiry: {ctx.layout.there} opens a fresh T/A, and you reply to it.")
    elif passage or ctx.their_passage:
        yield Notice(
            f"Counter inquiry: {ctx.layout.there} cancels next. Then you open a fresh T/A."
        )
    else:
        yield Notice("Counter inquiry: now open a fresh T/A for your train.")


def _pairing(status: LineStatus) -> Iterator[Notice]:
    ctx, there = status.ctx, status.ctx.layout.there
    if not ctx.layout.pairing_version:
        return
    page = reverse("pairing", args=status.route[:2])
    if ctx.signer is None:
        yield Notice(
            f"{code_checks.KEY_LOST} Until then, both ends go voice only.",
            "Pairing",
            page,
            warning=True,
        )
    elif not codes.covers_trains(ctx):
        yield Notice(
            "This pairing is of version 1. It does not check a ticket on the instrument, a train "
            "that was not begun on paper, or an arrival entered before the departure. "
            f"Pair again once {there} has upgraded.",
            "Pair again",
            page,
            warning=ctx.line.passage is not None and ctx.line.passage.working != "paper",
        )
    if (
        ctx.on_paper
        and ctx.line.passage is None
        and codes.arrival_code_owed(ctx)
        and status.next_step.step != "confirm_arrival"
    ):
        train = ctx.line.recent[-1].train
        text = f"If {there} still shows train {train} in the section, they need a code."
        yield Notice(text, "Give the code", status.step_url("confirm_arrival"))


def notices(status: LineStatus, staff: Staff) -> Iterator[Notice]:
    ctx, state = status.ctx, status.snapshot.state
    if staff.certificate_expired(ctx.now.date()):
        expired = ddmmyyyy(staff.certificate_expires)
        yield Notice(f"Your competency certificate expired on {expired}.", warning=True)
    if ctx.line.passage and ctx.line.passage.ticket and ctx.line.passage.working == "instrument":
        yield Notice("Advise the maintainer that the last stop signal has failed (BWM 8.4b).")
    if (last := state.last_entry_at) and ctx.now < last - CLOCK_SLACK:
        yield Notice(
            f"This computer's clock is earlier than the last entry ({ddmmyyyy(last)} "
            f"{clock_time(last)}). Have it set right. You can go on: entries keep their order.",
            warning=True,
        )
    if state.unexplained:
        owed = state.unexplained[0]
        text = f"{owed.kind} at {clock_time(owed.at)} has no reason yet."
        yield Notice(text, "Give the reason", status.step_url("give_reason"), warning=True)
    if ctx.link == "voice":
        yield Notice(f"Voice only: nothing is checked against {ctx.layout.there}'s book.")
    if keys.is_standing_in():
        yield Notice(
            "This computer's signing key is damaged. You can go on, but tell the administrator "
            "now: the registers will not verify.",
            warning=True,
        )
    yield from _pairing(status)
    yield from _vhf(status)
    yield from _counter_inquiry(status)
    unadvised = [
        words.lower() for whom, words in terms.ADVISED.items() if whom not in state.advised
    ]
    if ctx.line.suspended and unadvised and not status.next_step.due and ctx.line.passage is None:
        text = f"Not yet advised: {', '.join(unadvised)}. No train waits for this."
        yield Notice(text, "Record whom you advised", status.step_url("advise"))
