"""The desk in a total interruption: what not to do yet, what is out, and what to write."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from registers.desk.in_force import Item, link
from registers.desk.line_status import LineStatus
from registers.desk.to_write import ToWrite
from registers.rules import interruption_words, movement_codes, movements, times, wording
from registers.rules.block_kinds import UNIT_KINDS
from registers.rules.context import RuleContext, clock_time
from registers.rules.movements import MESSENGER, RETURN, TRAIN
from registers.rules.procedures import without_line_clear
from registers.rules.state import Movement, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined
from tickets.times import ddmmyyyy
from tickets.words import in_words


def not_yet(ctx: RuleContext) -> Iterator[str]:
    line, there = ctx.line, ctx.layout.there
    if not ctx.book.interrupted:
        return
    own, visitor, granted = (
        movements.own_messenger(line),
        movements.visitor(line),
        movements.granted_to_us(line),
    )
    if own:
        yield _("Send nothing, and do not obstruct the line, until {unit} is back.", unit=own.name)
    elif visitor:
        yield _(
            "Send nothing to {there} but its messenger, {unit}.", there=there, unit=visitor.name
        )
    elif not ctx.sends_on(ctx.line_name):
        yield _("Take off the first stop signal only once a train has stopped outside it.")
    elif awaited := movements.awaited(line):
        yield _("Send nothing until these have arrived: {units}.", units=movements.names(awaited))
    else:
        if movements.two_way(ctx) and not granted:
            yield _("Send no train until a messenger has been to {there} and back.", there=there)
        if until := movements.wait_until(ctx, messengers=not granted):
            minutes = max(1, (until - times.booked(ctx.now)) // timedelta(minutes=1))
            yield _(
                "Send nothing until {time}: {minutes} min to go.",
                time=clock_time(until),
                minutes=minutes,
            )
        yield _("Do not take off the last stop signal.")


def _item(status: LineStatus, each: Movement) -> Item:
    ctx = status.ctx
    words = {"there": ctx.layout.there, "time": clock_time(each.left_at or each.at)}
    steps = {"train_arrived": _("Enter its arrival here")}
    if each.left_at:
        text = _("Sent at {time}, on {form}.", form=each.form, **words)
        steps = {"messenger_returned": _("Enter its return")} if each.kind == MESSENGER else {}
    elif each.from_here:
        text, steps = (
            _("Granted by {there}, and not yet sent.", **words),
            {"send_train": _("Send it")},
        )
    elif each.stage == UnitStage.SENT:
        text = _("{there} says that it has left.", **words)
    else:
        text = _("Granted to {there} at {time}.", **words)
    # An arrival is recorded for the earliest trip by that name.
    first = movements.first_named(movements.out(ctx.line), each.name)
    if each.left_at and not ctx.book.interrupted and each == first:
        steps["record_train_arrived"] = _("Record arrival at {there}", there=ctx.layout.there)
    if each.from_here or not ctx.book.interrupted:
        steps["cancel_train"] = _("Cancel it")
    links = [link(status, title, step, unit=each.name) for step, title in steps.items()]
    return Item(joined([each.name, UNIT_KINDS[each.kind]], ", "), text, links)


def items(status: LineStatus) -> list[Item]:
    line = status.ctx.line
    return [] if line.recovering else [_item(status, each) for each in movements.out(line)]


def _number(pn: int | None) -> str:
    return f"{in_words(pn)} ({pn})" if pn else ""


def _dated(at: datetime) -> tuple[str, str]:
    return "Date and time", f"{ddmmyyyy(at)} {clock_time(at)}"


def _blanks(*blanks: tuple[str, str]) -> list[tuple[str, str]]:
    return [each for each in blanks if each[1]]


def _ticket(ctx: RuleContext, sent: Movement) -> ToWrite:
    """We have no specimen of these forms, so they are particulars only."""
    ahead = without_line_clear.ahead(ctx, sent.name) if sent.kind == TRAIN else None
    behind = next(iter(movements.granted_to_us(ctx.line)), None)
    cautious = "Do not exceed 25 km/h over the straight, or 10 km/h where the view is not clear."
    blanks = _blanks(
        ("For", sent.name),
        ("Section", f"{ctx.layout.here} to {ctx.layout.there}, {ctx.line_words}"),
        ("Authority", "To proceed without line clear" * (sent.pn is None)),
        ("Conditional line clear, private number", _number(sent.pn)),
        ("Signal", "Pass the last stop signal at ON"),
        ("Caution", cautious * (sent.pn is None)),
        (
            "Preceded by",
            f"{ahead.name}, which left at {clock_time(ahead.left_at)}"
            if ahead and ahead.left_at
            else "",
        ),
        ("To be followed by", f"{behind.name}, after 30 minutes" if behind else ""),
        _dated(sent.at),
    )
    return ToWrite(
        _("Write on form {form} No. {serial}", form=sent.form, serial=sent.serial), blanks
    )


def _with_messenger(ctx: RuleContext, sent: Movement) -> Iterator[ToWrite]:
    to, trains = ("To the Station Master", ctx.layout.there), ", ".join(sent.trains)
    if sent.kind == MESSENGER and len(sent.trains) > 1:
        after = "Those after the first will be despatched at intervals of 30 minutes."
        blanks = _blanks(to, ("Line clear is asked for", trains), ("Add", after), _dated(sent.at))
        yield ToWrite(_("Write on form {form}", form="T/E 602"), blanks)
    if sent.kind == RETURN:
        code = movement_codes.on_its_paper(ctx, sent)
        kept = f"On the complete arrival of {sent.name} at yours, line is kept clear for {trains}"
        blanks = _blanks(
            to,
            ("Message", kept if trains else "No train is granted"),
            ("Private number", _number(sent.reply_pn)),
            ("Check code", wording.spoken(code) if code else ""),
            _dated(sent.at),
        )
        yield ToWrite(_("Write on form {form}", form="T/F 602"), blanks)


def _restoration_is_news(ctx: RuleContext) -> bool:
    """Until a train is next dealt with, or while the other end may need to hear it."""
    at, line = ctx.book.restored_at, ctx.line
    if at is None or ctx.book.interrupted or ctx.now - at > movements.STRAGGLERS:
        return False
    other = ctx.linked_other_end
    if other and not (other.interrupted or other.interruption or ctx.book.interruption):
        return False
    return line.passage is None and (line.closed is None or line.closed.at <= at)


def papers_due(ctx: RuleContext) -> Iterator[ToWrite]:
    if ctx.line.recovering:
        return
    for sent in movements.out(ctx.line):
        if sent.id == ctx.line.last_block_entry and sent.left_at and ctx.book.interrupted:
            yield from [] if sent.kind == MESSENGER else [_ticket(ctx, sent)]
            yield from _with_messenger(ctx, sent)
    if ctx.book.restored_at and _restoration_is_news(ctx):
        heading = _("Write on form T/I 602, and read it to {there}", there=ctx.layout.there)
        restored = ("Communication restored at", clock_time(ctx.book.restored_at))
        yield ToWrite(
            heading, [restored, *interruption_words.accounts(ctx), _dated(ctx.book.restored_at)]
        )
