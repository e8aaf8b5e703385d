"""What each accepted entry about a line or the section does to this end's book."""

from msgspec.structs import replace

from registers.rules import section_checks
from registers.rules.passage_effects import with_line, with_means
from registers.rules.situation import Particulars, Situation
from registers.rules.state import (
    Book,
    Line,
    Obstruction,
    OpenPassage,
    Sent,
    Stage,
    Suspended,
)


def _suspended_for(line: Line, cause: str, p: Particulars) -> Line:
    if line.suspended is None:
        return replace(line, suspended=Suspended(p.id, p.at, (cause,)))
    causes = (*(each for each in line.suspended.causes if each != cause), cause)
    return replace(line, suspended=replace(line.suspended, causes=causes))


def _announce(book: Book, line: Line, cause: str, p: Particulars) -> Book:
    sent = Sent(p.id, p.number, cause, p.means)
    line = replace(_suspended_for(line, cause, p), sent=sent, messages_pending=True)
    return with_means(with_line(book, line), p.means, p)


def suspend(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.to_suspend(s, p):
        book = _announce(book, book.line(name), p.cause, p)
    return book


def change_means(s: Situation, p: Particulars) -> Book:
    book = s.book
    for line in s.lines:
        if line.suspended:
            book = _announce(book, line, line.suspended.causes[-1], p)
    return book


def acknowledge_suspension(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.to_acknowledge(s, p):
        # When linked, their own entry is believed over what was typed here.
        sent = section_checks.unanswered(s.on(name))
        message, cause, means = (
            (sent.id, sent.cause, sent.means) if sent else (p.refers_to, p.cause, p.means)
        )
        line = _suspended_for(book.line(name), cause, p)
        line = replace(line, acknowledged=message, messages_pending=False)
        book = with_means(with_line(book, line), means, p)
    return book


def record_acknowledgement(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.awaiting_acknowledgement(s, p):
        line = book.line(name)
        assert line.sent is not None
        sent = replace(line.sent, acknowledged=True)
        book = with_line(book, replace(line, sent=sent, messages_pending=False))
    return book


def resume(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.suspended_lines(s, p):
        line = replace(book.line(name), suspended=None, sent=None, messages_pending=False)
        book = with_line(book, line)
    return book if any(line.suspended for line in book.lines) else with_means(book, "", p)


def bring_forward(s: Situation, p: Particulars) -> Book:
    known = {(past.train, past.pn): past for past in s.line.recent}
    recent = []
    for past in p.trains[-3:]:
        ours = known.get((past.train, past.pn))
        recent.append(replace(past, passage=ours.passage) if ours else past)
    line = replace(s.line, recent=tuple(recent))
    if train := p.in_section:
        sent = train.direction == s.layout.sends
        passage = OpenPassage(
            id=p.id,
            end="X" if sent else "Y",
            stage=Stage.DEPARTED if sent else Stage.ENTERED,
            working="brought_forward",
            direction=train.direction,
            at=train.left_at or p.at,
            train=train.train,
            description=p.description,
            pn=train.pn,
            left_at=train.left_at,
        )
        line = replace(line, passage=passage)
    book = with_line(s.book, line)
    for past in (*recent, *filter(None, [p.in_section])):
        if (past.train, past.pn) in known:
            continue
        if past.direction == s.layout.sends:
            book = replace(book, last_pn_received=past.pn)
        else:
            book = replace(book, last_pn_given=past.pn)
    return book


def obstruct(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in p.lines:
        line = book.line(name)
        obstructions = (*line.obstructions, Obstruction(p.id, p.at, p.reason))
        book = with_line(book, replace(line, obstructions=obstructions))
    return book


def remove_obstruction(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.obstructed_lines(s, p):
        line = book.line(name)
        retracted = {each.retracted for each in line.obstructions if each.retracted}
        recent = tuple(
            replace(past, arrived_at=p.at) if past.passage in retracted else past
            for past in line.recent
        )
        book = with_line(book, replace(line, obstructions=(), recent=recent))
    return book


def interrupt(s: Situation, p: Particulars) -> Book:
    return replace(s.book, interrupted=True)


def restore(s: Situation, p: Particulars) -> Book:
    return replace(s.book, interrupted=False)


def change_link(s: Situation, p: Particulars) -> Book:
    return replace(s.book, link_changes=s.link_changes + 1)
