"""Checks on the entries that concern a line or the section rather than one passage."""

from registers.rules import linked_checks, no_exchange, own_checks, terms
from registers.rules.context import Refusal, RuleContext, StepInput
from registers.rules.state import Line, SentMessage


def _out_of_order(message: str) -> Refusal:
    return Refusal("out-of-order", message)


def unanswered(ctx: RuleContext) -> SentMessage | None:
    """The other end's message about this line, if this end has yet to acknowledge it."""
    sent = ctx.linked_other_line.sent if ctx.linked_other_line else None
    return sent if sent and sent.id != ctx.line.acknowledged else None


def lifted_by(line: Line, entry: StepInput) -> tuple[str, ...]:
    """The causes that stop line clear here, and that this change of cause certifies as over."""
    return tuple(
        each for each in no_exchange.standing(line) if entry.certified_by and each != entry.cause
    )


def to_suspend(ctx: RuleContext, entry: StepInput) -> list[str]:
    """A line that is already suspended for this cause needs no new message."""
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
    waiting = [(name, sent.id) for name in entry.lines if (sent := unanswered(ctx.on(name)))]
    # One entry answers one message.
    return [name for name, message in waiting if message == waiting[0][1]]


def awaiting_acknowledgement(ctx: RuleContext, entry: StepInput) -> list[str]:
    sent = [(name, ctx.book.line(name).sent) for name in entry.lines]
    waiting = [(name, message.id) for name, message in sent if message and not message.acknowledged]
    return [name for name, message in waiting if message == waiting[0][1]]


def suspended_lines(ctx: RuleContext, entry: StepInput) -> list[str]:
    return [name for name in entry.lines if ctx.book.line(name).suspended]


def obstructed_lines(ctx: RuleContext, entry: StepInput) -> list[str]:
    return [name for name in entry.lines if ctx.book.line(name).obstructions]


def has_instrument(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.layout.instrument != "none":
        return None
    return _out_of_order("This section has no block instrument, so it is always on paper.")


def suspends_something(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if to_suspend(ctx, entry):
        return None
    return _out_of_order("Block working is already suspended for that cause. Carry on on paper.")


def message_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if to_acknowledge(ctx, entry):
        return None
    theirs = ctx.linked_other_end
    if theirs is None or any(theirs.line(name).sent for name in entry.lines):
        return _out_of_order("You have already acknowledged that message.")
    return Refusal(
        "other-end",
        f"{ctx.layout.there} has entered no suspension message to acknowledge. "
        "Ask them to enter it, or suspend block working yourself.",
    )


def message_sent(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if awaiting_acknowledgement(ctx, entry):
        return None
    return _out_of_order("No message of yours is waiting for an acknowledgement.")


def acknowledged_there(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    for name in awaiting_acknowledgement(ctx, entry):
        sent, theirs = ctx.book.line(name).sent, ctx.on(name).linked_other_line
        if sent and theirs and theirs.acknowledged != sent.id:
            return Refusal(
                "other-end",
                f"{ctx.layout.there} has not acknowledged message {sent.number} (BWM 8.5d). "
                "Read it to them, and ask them to enter their acknowledgement.",
            )
    return None


def is_suspended(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if suspended_lines(ctx, entry):
        return None
    return Refusal("not-suspended", "Block working is not suspended. Use the block instrument.")


def means_changes(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.means != ctx.means:
        return None
    return _out_of_order("That is already the means in use. Choose another, or go back.")


def is_obstructed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if obstructed_lines(ctx, entry):
        return None
    return _out_of_order("You have entered no obstruction here. Each end removes only its own.")


def not_interrupted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return _out_of_order("The interruption is already entered.") if ctx.book.interrupted else None


def is_interrupted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return None if ctx.book.interrupted else _out_of_order("You have entered no interruption.")


def clear_to_resume(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    checks = (own_checks.line_free, own_checks.not_obstructed, linked_checks.other_end_free)
    for check in checks:
        for name in suspended_lines(ctx, entry):
            if refusal := check(ctx.on(name), entry):
                return refusal
    return None


def causes_to_resume(ctx: RuleContext, names: list[str]) -> list[str]:
    """Every cause counts, so that a change of cause cannot get round the certificate."""
    suspensions = (ctx.book.line(name).suspended for name in names)
    return list(dict.fromkeys(cause for each in suspensions if each for cause in each.causes))


def instrument_certified(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    exempt = terms.resumption_conditions(ctx.layout.instrument)
    needing = [
        cause for cause in causes_to_resume(ctx, suspended_lines(ctx, entry)) if cause not in exempt
    ]
    if entry.certified_by or not needing:
        return None
    return Refusal(
        "certificate-needed",
        f"{terms.CAUSES[needing[0]]}: the instrument must be tested and certified before block "
        "working resumes (BWM 8.11b). Enter the maintainer or signal inspector who certified it.",
    )


def runs_that_way(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.in_section is None:
        return None
    sent_from_here = entry.in_section.direction == ctx.layout.sends
    return own_checks.may_send(ctx, entry) if sent_from_here else own_checks.may_receive(ctx, entry)


def has_link(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return _out_of_order("This section is already voice only.") if ctx.link == "voice" else None


def link_was_given_up(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.link != ctx.layout.link:
        return None
    return _out_of_order(f"This section is {terms.LINKS[ctx.link].lower()}, as it was set up.")


def ready_to_relink(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    for name in ctx.layout.lines:
        here = ctx.on(name)
        if refusal := own_checks.line_free(here, entry):
            return refusal
        theirs = ctx.stored_other_end.line(name) if ctx.stored_other_end else None
        if theirs and theirs.passage:
            return Refusal(
                "other-end",
                f"{ctx.layout.there} still holds the {here.line_words} for a train. "
                "Ask them to complete or cancel it, then relink.",
            )
        if theirs and linked_checks.last_trains(here.line) != linked_checks.last_trains(theirs):
            return linked_checks.disagreement(here)
    return None
