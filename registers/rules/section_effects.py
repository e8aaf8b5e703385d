"""What each accepted entry about a line or the section does to this end's book."""

from collections.abc import Iterable

from msgspec.structs import replace

from registers.rules import no_exchange, section_checks, two_books
from registers.rules.passage_effects import begin, with_closed, with_means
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


def _suspended_for(line: Line, cause: str, p: Particulars, lifted: Iterable[str] = ()) -> Line:
    if line.suspended is None:
        return replace(line, suspended=Suspended(p.id, p.at, (cause,)))
    causes = (*(each for each in line.suspended.causes if each != cause), cause)
    safe = {*line.suspended.certified, *lifted} - {cause}
    certified = tuple(each for each in causes if each in safe)
    return replace(line, suspended=replace(line.suspended, causes=causes, certified=certified))


def _announce(book: Book, line: Line, cause: str, p: Particulars) -> Book:
    lifted = section_checks.lifted_by(line, p)
    sent = Sent(
        p.id, p.number, cause, p.means, at=p.at, certified_by=p.certified_by if lifted else ""
    )
    line = replace(_suspended_for(line, cause, p, lifted), sent=sent, messages_pending=True)
    return with_means(book.with_line(line), p.means, p)


def suspend(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.to_suspend(s, p):
        book = _announce(book, book.line(name), p.cause, p)
    return book


def change_means(s: Situation, p: Particulars) -> Book:
    book = s.book
    for line in s.lines:
        if line.suspended:
            book = _announce(book, line, line.suspended.causes[-1], replace(p, certified_by=""))
    return book


def _as_they_show(line: Line, theirs: Line, sent: Sent, p: Particulars) -> Line:
    """When linked, their own entry is believed over what was typed here."""
    # A certificate says nothing of a block that they had not heard of.
    crossed = line.sent is not None and theirs.acknowledged != line.sent.id
    lifted = theirs.suspended.certified if theirs.suspended and not crossed else ()
    for cause in (*no_exchange.standing(theirs), sent.cause):
        line = _suspended_for(line, cause, p, lifted)
    return replace(line, acknowledged=sent.id)


def acknowledge_suspension(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.to_acknowledge(s, p):
        line, theirs = book.line(name), s.on(name).other_line
        sent = section_checks.unanswered(s.on(name))
        if sent and theirs:
            line = _as_they_show(line, theirs, sent, p)
        else:
            line = _suspended_for(line, p.cause, p, section_checks.lifted_by(line, p))
            line = replace(line, acknowledged=p.refers_to)
        line = replace(line, acknowledged_at=p.at, messages_pending=False)
        book = with_means(book.with_line(line), sent.means if sent else p.means, p)
    return book


def record_acknowledgement(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.awaiting_acknowledgement(s, p):
        line = book.line(name)
        assert line.sent is not None
        sent = replace(line.sent, acknowledged=True)
        book = book.with_line(
            replace(line, sent=sent, acknowledged_at=p.at, messages_pending=False)
        )
    return book


def resume(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.suspended_lines(s, p):
        line = replace(book.line(name), suspended=None, sent=None, messages_pending=False)
        book = book.with_line(replace(line, resumed_at=p.at, statement=None))
    return book if any(line.suspended for line in book.lines) else with_means(book, "", p)


def bring_forward(s: Situation, p: Particulars) -> Book:
    known = {(past.train, past.pn): past for past in s.line.recent}
    recent = []
    for past in p.trains[-3:]:
        ours = known.get((past.train, past.pn))
        recent.append(
            replace(past, passage=ours.passage, earlier_pns=ours.earlier_pns) if ours else past
        )
    book = s.book.with_line(replace(s.line, recent=tuple(recent)))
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
        book = begin(s.after(book), passage)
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
        book = book.with_line(replace(line, obstructions=obstructions))
    return book


def _with_true_arrivals(s: Situation, line: Line, p: Particulars) -> Line:
    if p.never_ran and (gone := two_books.may_never_have_come(s, line)):
        line = replace(line, recent=line.recent[:-1], statement=None)
        line = with_closed(line, gone, outcome="cancelled", at=p.at)
    for passage in {each.retracted for each in line.obstructions if each.retracted}:
        recent = (replace(t, arrived_at=p.at) if t.passage == passage else t for t in line.recent)
        line = with_closed(replace(line, recent=tuple(recent)), passage, at=p.at)
    return line


def remove_obstruction(s: Situation, p: Particulars) -> Book:
    book = s.book
    for name in section_checks.obstructed_lines(s, p):
        line = _with_true_arrivals(s, book.line(name), p)
        book = book.with_line(replace(line, obstructions=(), freed_at=p.at))
    return book


def interrupt(s: Situation, p: Particulars) -> Book:
    return replace(s.book, interrupted=True, interrupted_at=p.at)


def restore(s: Situation, p: Particulars) -> Book:
    return replace(s.book, interrupted=False, interrupted_at=None)


def change_link(s: Situation, p: Particulars) -> Book:
    return replace(s.book, link_changes=s.link_changes + 1)
