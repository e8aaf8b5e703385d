"""Things worth knowing on this line that are not its next step."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from django.urls import reverse

from registers.desk.line_status import LineStatus
from registers.journal import keys
from registers.models import SingleLineAuthority, Staff
from registers.paper.printed_forms import tickets_of
from registers.rules import code_checks, codes, no_exchange, terms, vhf
from registers.rules.context import clock_time
from registers.rules.procedures import single_line
from registers.rules.state import Direction, End, Link, Working
from registers.rules.terms import COUNTER_INQUIRY
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined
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
        _(
            "{hours} h {minutes} min left before a supervisor must be present, at {time}.",
            hours=minutes // 60,
            minutes=f"{minutes % 60:02d}",
            time=clock_time(limit),
        )
        if minutes > 0
        else _("A supervisor must be present since {time}.", time=clock_time(limit))
    )
    yield Notice(
        joined(
            [_("On VHF, channel {channel}.", channel=channel) if channel else _("On VHF."), rule]
        ),
        warning=minutes < 30,
    )


def _counter_inquiry(status: LineStatus) -> Iterator[Notice]:
    ctx = status.ctx
    passage, closed = ctx.line.passage, ctx.line.closed
    latest = passage or closed
    if latest is None or latest.reason != COUNTER_INQUIRY:
        return
    if latest.end == End.X:
        yield Notice(
            _(
                "Counter inquiry: {there} opens a fresh T/A, and you reply to it.",
                there=ctx.layout.there,
            )
        )
    elif passage or ctx.their_passage:
        yield Notice(
            _(
                "Counter inquiry: {there} cancels next. Then you open a fresh T/A.",
                there=ctx.layout.there,
            )
        )
    else:
        yield Notice(_("Counter inquiry: now open a fresh T/A for your train."))


def _single_line(status: LineStatus) -> Iterator[Notice]:
    ctx = status.ctx
    if ctx.book.single_line or ctx.book.interrupted or ctx.line_name not in tuple(Direction):
        return
    ordered = no_exchange.cause(ctx) == no_exchange.SINGLE_LINE_WORKING
    lost = [name for name in Direction if single_line.out_of_use(ctx.on(name))]
    if len(lost) == 1 and (ordered or ctx.book.line(lost[0]).obstructions):
        name = single_line.other_line(lost[0])
        text = _(
            "Trains can run both ways on the {line}, once that is ordered.", line=terms.LINES[name]
        )
        address = reverse("step", args=(*status.route[:2], name, "work_single_line"))
        yield Notice(text, _("Enter single line working"), address)
    elif ordered:
        text = _("For single line working, first enter which line is obstructed.")
        yield Notice(text, _("Obstruct the line"), status.step_url("obstruct"))


def _pairing(status: LineStatus) -> Iterator[Notice]:
    ctx, there = status.ctx, status.ctx.layout.there
    if not ctx.layout.pairing_version:
        return
    page = reverse("pairing", args=status.route[:2])
    if ctx.signer is None:
        yield Notice(
            joined([code_checks.KEY_LOST, _("Until then, both ends go voice only.")]),
            _("Pairing"),
            page,
            warning=True,
        )
    elif not codes.covers_trains(ctx):
        yield Notice(
            _(
                "This pairing is of version 1. It does not check a ticket on the instrument, a "
                "train that was not begun on paper, or an arrival entered before the departure. "
                "Blocks and their units are voice only. "
                "Pair again once {there} has upgraded.",
                there=there,
            ),
            _("Pair again"),
            page,
            warning=bool(ctx.line.blocks)
            or (ctx.line.passage is not None and ctx.line.passage.working != Working.PAPER),
        )
    if (
        ctx.on_paper
        and ctx.line.passage is None
        and codes.arrival_code_owed(ctx)
        and status.next_step.step != "confirm_arrival"
    ):
        train = ctx.line.recent[-1].train
        text = _(
            "If {there} still shows train {train} in the section, they need a code.",
            there=there,
            train=train,
        )
        yield Notice(text, _("Give the code"), status.step_url("confirm_arrival"))


def notices(status: LineStatus, staff: Staff) -> Iterator[Notice]:
    ctx, state = status.ctx, status.snapshot.state
    if staff.certificate_expired(ctx.now.date()):
        expired = ddmmyyyy(staff.certificate_expires)
        yield Notice(
            _("Your competency certificate expired on {expired}.", expired=expired), warning=True
        )
    passage = ctx.line.passage
    if (
        passage
        and passage.working == Working.INSTRUMENT
        and any(model is not SingleLineAuthority for model, _id in tickets_of(passage))
    ):
        yield Notice(_("Advise the maintainer that the last stop signal has failed (BWM 8.4b)."))
    if (last := state.last_entry_at) and ctx.now < last - CLOCK_SLACK:
        yield Notice(
            _(
                "This computer's clock is earlier than the last entry ({day} {time}). Have it set "
                "right. You can go on: entries keep their order.",
                day=ddmmyyyy(last),
                time=clock_time(last),
            ),
            warning=True,
        )
    if state.unexplained:
        owed = state.unexplained[0]
        text = _(
            "{kind} at {time} has no reason yet.",
            kind=terms.as_shown(owed.kind),
            time=clock_time(owed.at),
        )
        yield Notice(text, _("Give the reason"), status.step_url("give_reason"), warning=True)
    if ctx.link == Link.VOICE:
        yield Notice(
            _("Voice only: nothing is checked against {there}'s book.", there=ctx.layout.there)
        )
    if ctx.layout.printed_books and not status.snapshot.register.here.printed_books:
        yield Notice(
            _(
                "This computer cannot print, because Pango is missing or has failed. Write every "
                "form in the printed books. The desk shows what to write."
            )
        )
    if keys.is_standing_in():
        yield Notice(
            _(
                "This computer's signing key is damaged. You can go on, but tell the "
                "administrator now: the registers will not verify."
            ),
            warning=True,
        )
    yield from _single_line(status)
    yield from _pairing(status)
    yield from _vhf(status)
    yield from _counter_inquiry(status)
    unadvised = [words for whom, words in terms.ADVISED.items() if whom not in state.advised]
    at_leisure = not status.next_step.due and ctx.line.passage is None
    if ctx.line.suspended and unadvised and (at_leisure or not state.advised):
        text = _("Not yet advised: {whom}. No train waits for this.", whom=joined(unadvised, ", "))
        yield Notice(text, _("Record whom you advised"), status.step_url("advise"))
    if state.resumption_unadvised and not ctx.on_paper:
        text = _("Nobody is recorded as advised that block working is resumed (BWM 8.11d).")
        yield Notice(text, _("Record whom you advised"), status.step_url("advise_resumption"))
