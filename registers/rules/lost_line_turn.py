"""The one thing to do next in single line working, or about a total interruption."""

from registers.rules import cautions, holds, movements
from registers.rules.context import RuleContext, StepInput, clock_time
from registers.rules.movements import MESSENGER
from registers.rules.procedures import interruption, single_line, without_line_clear
from registers.rules.state import Direction, Movement, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.turn import NextStep, wait


def of_single_line(ctx: RuleContext) -> NextStep | None:
    """What brings two linked ends to show the same way."""
    ours, other = ctx.book.single_line, ctx.linked_other_end
    theirs = other.single_line if other else None
    working = ours or theirs
    if other is None or working is None or single_line.alike(ours, theirs):
        return None
    if ctx.line_name not in tuple(Direction):
        return None
    if ours and (ours.id == other.ended_single_line or (theirs and theirs.line != ours.line)):
        held = single_line.lines_free(ctx, StepInput(id="", at=ctx.now))
        return None if held else NextStep("end_single_line")
    if holds.holds(ctx.on(working.line), holds.ObstructedHold):
        return None
    ahead_there = theirs and (
        theirs.spells >= ours.spells if ours else theirs.id != ctx.book.ended_single_line
    )
    if not ahead_there:
        return wait(_("Waiting for {there} to enter your message.", there=ctx.layout.there))
    return NextStep("work_single_line") if ctx.line_name == working.line else None


def _after_the_interval(ctx: RuleContext, turn: NextStep, messengers: bool) -> NextStep:
    until = movements.wait_until(ctx, messengers)
    return wait(_("Nothing may leave until {time}.", time=clock_time(until))) if until else turn


def _to_send(ctx: RuleContext, name: str) -> NextStep:
    order = cautions.order_for(ctx.line.papers, name) if name else next(iter(ctx.line.papers), None)
    owed = cautions.unlisted(cautions.stopping_trains(ctx), order)
    step = "issue_caution" if owed and not without_line_clear.ahead(ctx, name) else "send_train"
    turn = NextStep(step, due=bool(name), unit=name or (order.train if order else ""))
    return _after_the_interval(ctx, turn, messengers=False)


def _in_interruption(ctx: RuleContext) -> NextStep | None:
    line = ctx.line
    own, awaited = movements.own_messenger(line), movements.awaited(line)
    for paper in line.papers:
        if (sent := movements.named(movements.out(line), paper.train)) and sent.left_at:
            return NextStep("deliver_papers", unit=paper.train)
    if own and movements.visitor(line) and not movements.counterpart(own, ctx.linked_other_line):
        return NextStep("cancel_train", unit=own.name)
    if own:
        return NextStep("messenger_returned", due=False)
    if awaited or ctx.line_name == ctx.layout.receives:
        return NextStep("train_arrived", due=False)
    if interruption.may_enter_line(ctx, StepInput(id="", at=ctx.now)):
        return None
    if movements.visitor(line):
        return NextStep("return_messenger")
    if not movements.two_way(ctx):
        return _to_send(ctx, "")
    if granted := movements.granted_to_us(line):
        return _to_send(ctx, granted[0].name)
    if any(each.kind == MESSENGER for each in movements.coming(ctx)):
        return NextStep("messenger_arrived", due=False)
    return _after_the_interval(ctx, NextStep("send_messenger", due=False), messengers=True)


def of_their_interruption(ctx: RuleContext) -> NextStep:
    """Only the linked end shows one: this end has either yet to enter it, or has restored."""
    since = ctx.linked_other_end.interrupted_at if ctx.linked_other_end else None
    if since and (ctx.book.restored_at is None or ctx.book.restored_at < since):
        return NextStep("interrupt", due=False)
    return wait(
        _("Waiting for {there} to enter that communication is restored.", there=ctx.layout.there)
    )


def _to_settle(ctx: RuleContext, each: Movement) -> NextStep:
    far, words = ctx.linked_other_line, {"there": ctx.layout.there, "unit": each.name}
    theirs = movements.counterpart(each, far)

    def step(name: str, due: bool = True) -> NextStep:
        return NextStep(name, due=due, unit=each.name)

    if far and theirs and theirs.stage == UnitStage.ARRIVED and theirs != movements.visitor(far):
        return step("record_train_arrived")
    if each.kind == MESSENGER and theirs and theirs.kind == movements.RETURN and theirs.left_at:
        return step("messenger_returned", due=False)
    if each.from_here and far:
        return wait(_("Waiting for {there} to enter the arrival of {unit}.", **words))
    if each.from_here:
        return step("record_train_arrived", due=False)
    if theirs.left_at if theirs else far is None and each.stage == UnitStage.SENT:
        return step("train_arrived", due=False)
    if ctx.linked_other_end and ctx.linked_other_end.interrupted:
        return of_their_interruption(ctx)
    return step("cancel_train", due=far is not None)


def _afterwards(ctx: RuleContext) -> NextStep | None:
    turns = [_to_settle(ctx, each) for each in movements.out(ctx.line)]
    for theirs in movements.coming(ctx):
        step = "messenger_arrived" if theirs.kind == MESSENGER else "train_arrived"
        if movements.counterpart(theirs, ctx.line) not in movements.out(ctx.line):
            turns.append(NextStep(step, due=False))
    if not turns and holds.holds(ctx, interruption.UnsettledThere):
        return wait(_("Waiting for {there} to account for its trains.", there=ctx.layout.there))
    return min(turns, key=lambda turn: (not turn.due, not turn.step), default=None)


def of_interruption(ctx: RuleContext) -> NextStep | None:
    other = ctx.linked_other_end
    if not ctx.book.interrupted:
        return _afterwards(ctx)
    since = ctx.book.interrupted_at
    if (
        other
        and not other.interrupted
        and other.restored_at
        and since
        and since <= other.restored_at
    ):
        return NextStep("restore")
    return _in_interruption(ctx)
