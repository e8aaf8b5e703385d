"""Checks on the entries that concern a line or the section rather than one passage."""

from registers.rules import linked_checks, no_exchange, own_checks, terms
from registers.rules.situation import Particulars, Refusal, Situation
from registers.rules.state import Line, Sent


def _out_of_order(message: str) -> Refusal:
    return Refusal("out-of-order", message)


def unanswered(s: Situation) -> Sent | None:
    """The other end's message about this line, if this end has yet to acknowledge it."""
    sent = s.other_line.sent if s.other_line else None
    return sent if sent and sent.id != s.line.acknowledged else None


def lifted_by(line: Line, p: Particulars) -> tuple[str, ...]:
    """The causes that stop line clear here, and that this change of cause certifies as over."""
    return tuple(each for each in no_exchange.standing(line) if p.certified_by and each != p.cause)


def to_suspend(s: Situation, p: Particulars) -> list[str]:
    """A line that is already suspended for this cause needs no new message."""
    names = []
    for name in p.lines:
        line, theirs = s.book.line(name), s.on(name).other_line
        # Unless the other end has resumed, and needs a message to come back on paper.
        resumed_there = theirs is not None and not (theirs.suspended or line.messages_pending)
        changed = line.suspended is None or line.suspended.causes[-1] != p.cause
        if changed or resumed_there or lifted_by(line, p):
            names.append(name)
    return names


def to_acknowledge(s: Situation, p: Particulars) -> list[str]:
    if s.other is None:
        # A number comes round again each year, so it is a repeat only within one suspension.
        lines = [s.book.line(name) for name in p.lines]
        return [
            line.name for line in lines if line.acknowledged != p.refers_to or not line.suspended
        ]
    waiting = [(name, sent.id) for name in p.lines if (sent := unanswered(s.on(name)))]
    # One entry answers one message.
    return [name for name, message in waiting if message == waiting[0][1]]


def awaiting_acknowledgement(s: Situation, p: Particulars) -> list[str]:
    sent = [(name, s.book.line(name).sent) for name in p.lines]
    waiting = [(name, message.id) for name, message in sent if message and not message.acknowledged]
    return [name for name, message in waiting if message == waiting[0][1]]


def suspended_lines(s: Situation, p: Particulars) -> list[str]:
    return [name for name in p.lines if s.book.line(name).suspended]


def obstructed_lines(s: Situation, p: Particulars) -> list[str]:
    return [name for name in p.lines if s.book.line(name).obstructions]


def has_instrument(s: Situation, p: Particulars) -> Refusal | None:
    if s.layout.instrument != "none":
        return None
    return _out_of_order("This section has no block instrument, so it is always on paper.")


def suspends_something(s: Situation, p: Particulars) -> Refusal | None:
    if to_suspend(s, p):
        return None
    return _out_of_order("Block working is already suspended for that cause. Carry on on paper.")


def message_received(s: Situation, p: Particulars) -> Refusal | None:
    if to_acknowledge(s, p):
        return None
    theirs = s.other
    if theirs is None or any(theirs.line(name).sent for name in p.lines):
        return _out_of_order("You have already acknowledged that message.")
    return Refusal(
        "other-end",
        f"{s.layout.there} has entered no suspension message to acknowledge. "
        "Ask them to enter it, or suspend block working yourself.",
    )


def message_sent(s: Situation, p: Particulars) -> Refusal | None:
    if awaiting_acknowledgement(s, p):
        return None
    return _out_of_order("No message of yours is waiting for an acknowledgement.")


def acknowledged_there(s: Situation, p: Particulars) -> Refusal | None:
    for name in awaiting_acknowledgement(s, p):
        sent, theirs = s.book.line(name).sent, s.on(name).other_line
        if sent and theirs and theirs.acknowledged != sent.id:
            return Refusal(
                "other-end",
                f"{s.layout.there} has not acknowledged message {sent.number} (BWM 8.5d). "
                "Read it to them, and ask them to enter their acknowledgement.",
            )
    return None


def is_suspended(s: Situation, p: Particulars) -> Refusal | None:
    if suspended_lines(s, p):
        return None
    return Refusal("not-suspended", "Block working is not suspended. Use the block instrument.")


def means_changes(s: Situation, p: Particulars) -> Refusal | None:
    if p.means != s.means:
        return None
    return _out_of_order("That is already the means in use. Choose another, or go back.")


def is_obstructed(s: Situation, p: Particulars) -> Refusal | None:
    if obstructed_lines(s, p):
        return None
    return _out_of_order("You have entered no obstruction here. Each end removes only its own.")


def not_interrupted(s: Situation, p: Particulars) -> Refusal | None:
    return _out_of_order("The interruption is already entered.") if s.book.interrupted else None


def is_interrupted(s: Situation, p: Particulars) -> Refusal | None:
    return None if s.book.interrupted else _out_of_order("You have entered no interruption.")


def clear_to_resume(s: Situation, p: Particulars) -> Refusal | None:
    checks = (own_checks.line_free, own_checks.not_obstructed, linked_checks.other_end_free)
    for check in checks:
        for name in suspended_lines(s, p):
            if refusal := check(s.on(name), p):
                return refusal
    return None


def causes_to_resume(s: Situation, names: list[str]) -> list[str]:
    """Every cause counts, so that a change of cause cannot get round the certificate."""
    suspensions = (s.book.line(name).suspended for name in names)
    return list(dict.fromkeys(cause for each in suspensions if each for cause in each.causes))


def instrument_certified(s: Situation, p: Particulars) -> Refusal | None:
    exempt = terms.resumption_conditions(s.layout.instrument)
    needing = [cause for cause in causes_to_resume(s, suspended_lines(s, p)) if cause not in exempt]
    if p.certified_by or not needing:
        return None
    return Refusal(
        "certificate-needed",
        f"{terms.CAUSES[needing[0]]}: the instrument must be tested and certified before block "
        "working resumes (BWM 8.11b). Enter the maintainer or signal inspector who certified it.",
    )


def runs_that_way(s: Situation, p: Particulars) -> Refusal | None:
    if p.in_section is None:
        return None
    sent_from_here = p.in_section.direction == s.layout.sends
    return own_checks.may_send(s, p) if sent_from_here else own_checks.may_receive(s, p)


def has_link(s: Situation, p: Particulars) -> Refusal | None:
    return _out_of_order("This section is already voice only.") if s.link == "voice" else None


def link_was_given_up(s: Situation, p: Particulars) -> Refusal | None:
    if s.link != s.layout.link:
        return None
    return _out_of_order(f"This section is {terms.LINKS[s.link].lower()}, as it was set up.")


def ready_to_relink(s: Situation, p: Particulars) -> Refusal | None:
    for name in s.layout.lines:
        here = s.on(name)
        if refusal := own_checks.line_free(here, p):
            return refusal
        theirs = s.opposite.line(name) if s.opposite else None
        if theirs and theirs.passage:
            return Refusal(
                "other-end",
                f"{s.layout.there} still holds the {here.line_words} for a train. "
                "Ask them to complete or cancel it, then relink.",
            )
        if theirs and linked_checks.last_trains(here.line) != linked_checks.last_trains(theirs):
            return linked_checks.disagreement(here)
    return None
