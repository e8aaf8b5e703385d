"""Suspending and resuming block working, by numbered messages."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from registers.rules import alarms, checks, no_exchange, other_end, terms
from registers.rules.checks import line_free, not_obstructed, other_end_free
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
)
from registers.rules.passages import with_means
from registers.rules.state import (
    Line,
    OpenSuspension,
    SectionState,
    SentMessage,
)
from registers.rules.text import gettext_noop as _


def lifted_by(line: Line, entry: StepInput) -> tuple[str, ...]:
    """The causes that stop line clear here, and that this change of cause certifies as over."""
    return tuple(
        each for each in no_exchange.standing(line) if entry.certified_by and each != entry.cause
    )


def to_suspend(ctx: RuleContext, entry: StepInput) -> list[str]:
    """The lines that this message suspends.

    A line that is already suspended for this cause needs no new message.
    """
    names = []
    for name in entry.lines:
        line, theirs = ctx.book.line(name), ctx.on(name).linked_other_line
        # Unless the other end has resumed, and needs a message to come back on paper.
        resumed_there = theirs is not None and not (theirs.suspended or line.messages_pending)
        changed = line.suspended is None or line.suspended.causes[-1] != entry.cause
        if changed or resumed_there or lifted_by(line, entry):
            names.append(name)
    return names


def to_acknowledge(ctx: RuleContext, entry: StepInput) -> list[str]:
    if ctx.linked_other_end is None:
        # A number comes round again each year, so it is a repeat only within one suspension.
        lines = [ctx.book.line(name) for name in entry.lines]
        return [
            line.name
            for line in lines
            if line.acknowledged != entry.refers_to or not line.suspended
        ]
    waiting = [
        (name, sent.id)
        for name in entry.lines
        if (sent := other_end.unanswered_message(ctx.on(name)))
    ]
    # One entry answers one message.
    return [name for name, message in waiting if message == waiting[0][1]]


def awaiting_acknowledgement(ctx: RuleContext, entry: StepInput) -> list[str]:
    sent = [(name, ctx.book.line(name).sent) for name in entry.lines]
    waiting = [(name, message.id) for name, message in sent if message and not message.acknowledged]
    return [name for name, message in waiting if message == waiting[0][1]]


def suspended_lines(ctx: RuleContext, entry: StepInput) -> list[str]:
    return [name for name in entry.lines if ctx.book.line(name).suspended]


def causes_to_resume(ctx: RuleContext, names: list[str]) -> list[str]:
    """The causes of these lines' suspensions.

    Every cause counts, so that a change of cause cannot get round the certificate.
    """
    suspensions = (ctx.book.line(name).suspended for name in names)
    return list(dict.fromkeys(cause for each in suspensions if each for cause in each.causes))


def has_instrument(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.layout.instrument != "none":
        return None
    return checks.out_of_order(_("This section has no block instrument, so it is always on paper."))


def suspends_something(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if to_suspend(ctx, entry):
        return None
    return checks.out_of_order(
        _("Block working is already suspended for that cause. Carry on on paper.")
    )


def message_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if to_acknowledge(ctx, entry):
        return None
    theirs = ctx.linked_other_end
    if theirs is None or any(theirs.line(name).sent for name in entry.lines):
        return checks.out_of_order(_("You have already acknowledged that message."))
    return Refusal(
        "other-end",
        _(
            "{there} has entered no suspension message to acknowledge. Ask them to enter it, or "
            "suspend block working yourself.",
            there=ctx.layout.there,
        ),
    )


def message_sent(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if awaiting_acknowledgement(ctx, entry):
        return None
    return checks.out_of_order(_("No message of yours is waiting for an acknowledgement."))


def acknowledged_there(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    for name in awaiting_acknowledgement(ctx, entry):
        sent, theirs = ctx.book.line(name).sent, ctx.on(name).linked_other_line
        if sent and theirs and theirs.acknowledged != sent.id:
            return Refusal(
                "other-end",
                _(
                    "{there} has not acknowledged message {number} (BWM 8.5d). Read it to them, "
                    "and ask them to enter their acknowledgement.",
                    there=ctx.layout.there,
                    number=sent.number,
                ),
            )
    return None


def is_suspended(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if suspended_lines(ctx, entry):
        return None
    return Refusal("not-suspended", _("Block working is not suspended. Use the block instrument."))


def means_changes(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.means != ctx.means:
        return None
    return checks.out_of_order(_("That is already the means in use. Choose another, or go back."))


def clear_to_resume(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    checks = (line_free, not_obstructed, other_end_free)
    for check in checks:
        for name in suspended_lines(ctx, entry):
            if refusal := check(ctx.on(name), entry):
                return refusal
    return None


def instrument_certified(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    exempt = terms.resumption_conditions(ctx.layout.instrument)
    needing = [
        cause for cause in causes_to_resume(ctx, suspended_lines(ctx, entry)) if cause not in exempt
    ]
    if entry.certified_by or not needing:
        return None
    return Refusal(
        "certificate-needed",
        _(
            "{cause}: the instrument must be tested and certified before block working resumes "
            "(BWM 8.11b). Enter the maintainer or signal inspector who certified it.",
            cause=terms.CAUSES[needing[0]],
        ),
    )


def _suspended_for(line: Line, cause: str, entry: StepInput, lifted: Iterable[str] = ()) -> Line:
    if line.suspended is None:
        return replace(line, suspended=OpenSuspension(entry.id, entry.at, (cause,)))
    causes = (*(each for each in line.suspended.causes if each != cause), cause)
    safe = {*line.suspended.certified, *lifted} - {cause}
    certified = tuple(each for each in causes if each in safe)
    return replace(line, suspended=replace(line.suspended, causes=causes, certified=certified))


def _announce(book: SectionState, line: Line, cause: str, entry: StepInput) -> SectionState:
    lifted = lifted_by(line, entry)
    sent = SentMessage(
        entry.id,
        entry.number,
        cause,
        entry.means,
        at=entry.at,
        certified_by=entry.certified_by if lifted else "",
    )
    line = replace(_suspended_for(line, cause, entry, lifted), sent=sent, messages_pending=True)
    return with_means(book.with_line(line), entry.means, entry)


def suspend(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in to_suspend(ctx, entry):
        book = _announce(book, book.line(name), entry.cause, entry)
    return book


def change_means(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for line in ctx.lines:
        if line.suspended:
            book = _announce(book, line, line.suspended.causes[-1], replace(entry, certified_by=""))
    return book


def _as_they_show(line: Line, theirs: Line, sent: SentMessage, entry: StepInput) -> Line:
    """The line with the linked end's causes. Their entry is believed over what was typed."""
    # A certificate says nothing of a block that they had not heard of.
    crossed = line.sent is not None and theirs.acknowledged != line.sent.id
    lifted = theirs.suspended.certified if theirs.suspended and not crossed else ()
    for cause in (*no_exchange.standing(theirs), sent.cause):
        line = _suspended_for(line, cause, entry, lifted)
    return replace(line, acknowledged=sent.id)


def acknowledge_suspension(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in to_acknowledge(ctx, entry):
        line, theirs = book.line(name), ctx.on(name).linked_other_line
        sent = other_end.unanswered_message(ctx.on(name))
        if sent and theirs:
            line = _as_they_show(line, theirs, sent, entry)
        else:
            line = _suspended_for(line, entry.cause, entry, lifted_by(line, entry))
            line = replace(line, acknowledged=entry.refers_to)
        line = replace(line, acknowledged_at=entry.at, messages_pending=False)
        book = with_means(book.with_line(line), sent.means if sent else entry.means, entry)
    return book


def record_acknowledgement(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in awaiting_acknowledgement(ctx, entry):
        line = book.line(name)
        assert line.sent is not None
        sent = replace(line.sent, acknowledged=True)
        book = book.with_line(
            replace(line, sent=sent, acknowledged_at=entry.at, messages_pending=False)
        )
    return book


def resume(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in suspended_lines(ctx, entry):
        line = replace(book.line(name), suspended=None, sent=None, messages_pending=False)
        book = book.with_line(replace(line, resumed_at=entry.at, statement=None))
    in_use = book.single_line or any(line.suspended for line in book.lines)
    return book if in_use else with_means(book, "", entry)


def blocked_too_late(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if entry.cause in terms.NO_EXCHANGE:
        names = ctx.layout.lines if entry.cause == no_exchange.SINGLE_LINE_WORKING else entry.lines
        newly = tuple(name for name in names if not no_exchange.cause(ctx.on(name)))
        yield from alarms.stopped_too_late(ctx, replace(entry, lines=newly))
