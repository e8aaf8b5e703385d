"""The one thing to do next on a line, and whose turn it is."""

from registers.rules import (
    block_turn,
    cautions,
    codes,
    holds,
    lost_line_turn,
    no_exchange,
    other_end,
    two_books,
)
from registers.rules.context import RuleContext
from registers.rules.state import IN_SECTION, End, Link, Outcome, Stage, Working
from registers.rules.text import gettext_noop as _
from registers.rules.turn import NextStep, wait


def _obstructed(ctx: RuleContext) -> bool:
    return bool(holds.holds(ctx, holds.ObstructedHold))


def _at_x(ctx: RuleContext) -> NextStep:
    ours, theirs = ctx.passage, ctx.matching_passage
    checked = ctx.linked_other_end is not None and ours.working == Working.PAPER
    closed = two_books.ending(ctx.line, ctx.linked_other_line)
    ended = other_end.how_reply_ended(ctx) or (closed.outcome if closed else "")
    if ours.stage == Stage.DEPARTED:
        if ours.returns_by and not (ctx.linked_other_end and theirs is None):
            return NextStep("arrive_back", due=False)
        if (
            ctx.linked_other_line
            and two_books.is_retracted(ctx.linked_other_line)
            and other_end.arrival_awaited(ctx)
        ):
            return wait(_("Waiting for {there} to enter the true arrival.", there=ctx.layout.there))
        if theirs and other_end.arrival_awaited(ctx):
            return wait(_("Waiting for {there} to enter the arrival.", there=ctx.layout.there))
        return NextStep("record_arrival", due=ctx.linked_other_end is not None and theirs is None)
    if ended == Outcome.REFUSED:
        return NextStep("record_refusal")
    if (
        ended
        or ours.silent_gate
        or ctx.book.interrupted
        or (theirs and theirs.stage == Stage.WITHDRAWN)
        or (ours.working == Working.INSTRUMENT and ctx.on_paper)
        or (ours.stage != Stage.OPENED and _obstructed(ctx))
        or no_exchange.cause(ctx)
        or (ours.ticket and two_books.in_conflict(ctx))
    ):
        return NextStep("cancel_inquiry")
    if checked and ours.stage == Stage.OPENED and theirs is None:
        return wait(_("Waiting for {there} to open the reply (step 2).", there=ctx.layout.there))
    if checked and ours.stage == Stage.ASKED and theirs and theirs.stage == Stage.REPLIED:
        return wait(_("Waiting for {there} to grant line clear (step 4).", there=ctx.layout.there))
    has_ticket = ours.stage in (Stage.ISSUED, Stage.DELIVERED)
    needs_ticket = ours.working == Working.PAPER or ctx.way is not None
    signalled = ours.stage == Stage.RECEIVED and not needs_ticket
    if (has_ticket or signalled) and cautions.owed_to_train(ctx):
        return NextStep("issue_caution")
    if ours.stage == Stage.RECEIVED:
        return NextStep("issue" if needs_ticket else "depart")
    steps = {Stage.OPENED: "ask", Stage.ASKED: "receive", Stage.ISSUED: "deliver"}
    return NextStep(steps.get(ours.stage, "depart"))


def _at_y(ctx: RuleContext) -> NextStep:
    ours, theirs = ctx.passage, ctx.matching_passage
    checked = ctx.linked_other_end is not None and ours.working == Working.PAPER
    left = ctx.linked_other_line is not None and two_books.shown_as_sent(
        ctx.line, ctx.linked_other_line
    )
    if two_books.came_back(ctx.line, ctx.linked_other_line):
        return NextStep("record_return")
    if ours.stage == Stage.WITHDRAWN:
        if left:
            return NextStep("record_departure")
        if other_end.detention_awaited(ctx):
            return wait(
                _("Waiting for {there} to recover any ticket and cancel.", there=ctx.layout.there)
            )
        return NextStep("record_detained")
    if (checked and theirs is None) or two_books.ending(ctx.line, ctx.linked_other_line):
        return NextStep("cancel_reply")
    if ours.stage == Stage.REPLIED:
        if checked and theirs and theirs.stage == Stage.OPENED:
            return wait(
                _("Waiting for {there} to ask line clear (step 3).", there=ctx.layout.there)
            )
        barred = ours.silent_gate or _obstructed(ctx) or no_exchange.cause(ctx)
        return NextStep("refuse" if barred else "grant")
    if ours.stage == Stage.ENTERED and ours.returns_by:
        if ctx.linked_other_end:
            return wait(_("Waiting for {there} to enter that it is back.", there=ctx.layout.there))
        return NextStep("record_return", due=False)
    if ours.stage == Stage.ENTERED:
        return NextStep("arrive", due=False)
    if not left and (_obstructed(ctx) or no_exchange.cause(ctx)):
        return NextStep("cancel_reply")
    if checked and theirs and not left:
        asked = theirs.stage == Stage.ASKED
        return wait(
            _("Waiting for {there} to enter the private number (step 5).", there=ctx.layout.there)
            if asked
            else _("Waiting for {there} to send the train.", there=ctx.layout.there)
        )
    if ours.working == Working.INSTRUMENT and ctx.on_paper and ctx.linked_other_end and not left:
        return NextStep("cancel_reply")
    return NextStep("record_departure", due=left)


def _arrival_unproved(ctx: RuleContext) -> bool:
    """Whether a paired X is waiting for a code that this end cannot show yet."""
    closed = ctx.line.closed
    if ctx.link != Link.PAIRED or closed is None or not codes.arrival_code_owed(ctx):
        return False
    # A pairing of version 1 asks no code for a passage that was not begun on paper.
    coded = closed.working == Working.PAPER or (codes.covers_trains(ctx) and bool(closed.message))
    return coded and closed.id == ctx.line.recent[-1].passage


def _idle(ctx: RuleContext) -> NextStep:
    theirs = ctx.their_passage
    if ctx.linked_other_line and ctx.linked_other_line.recovering and ctx.on_paper:
        return wait(_("Waiting for {there} to recover its register.", there=ctx.layout.there))
    cut_off = holds.holds(ctx, holds.Interruption)
    if not (cut_off or theirs) and (turn := lost_line_turn.of_single_line(ctx)):
        return turn
    for hold in holds.holds(ctx):
        if hold.ours and hold.lifted_by:
            return NextStep(hold.lifted_by, due=False)
    if cut_off:
        return lost_line_turn.of_their_interruption(ctx)
    if theirs:
        answered = ctx.line.answered is not None and ctx.line.answered.answers == theirs.id
        if theirs.stage == Stage.OPENED and not answered:
            return NextStep("open_reply")
        seen = ctx.linked_other_line is not None and two_books.arrival_shown(
            ctx.linked_other_line, ctx.line
        )
        unanswered = theirs.end == End.X and theirs.working == Working.INSTRUMENT and not seen
        if unanswered and not ctx.on_paper:
            return NextStep("grant_on_instrument")
        if (
            ctx.on_paper
            and theirs.working != Working.PAPER
            and theirs.stage in IN_SECTION
            and not seen
        ):
            return NextStep("bring_forward")
        if ctx.on_paper:
            return wait(_("Waiting for {there} to close the last passage.", there=ctx.layout.there))
    if _obstructed(ctx):
        return wait(_("Waiting for {there} to remove the obstruction.", there=ctx.layout.there))
    if ctx.linked_other_line and ctx.linked_other_line.suspended and not ctx.on_paper:
        return wait(_("Waiting for {there} to resume block working.", there=ctx.layout.there))
    if ctx.line.suspended and ctx.linked_other_line:
        if ctx.linked_other_line.suspended is None:
            return NextStep("resume")
        if ctx.linked_other_line.messages_pending:
            return wait(
                _("Waiting for {there} to record your acknowledgement.", there=ctx.layout.there)
            )
    if no_exchange.standing(ctx.line) and no_exchange.cause(ctx):
        return NextStep("resume", due=False)
    if _arrival_unproved(ctx):
        return NextStep("confirm_arrival")
    if ctx.sends_on(ctx.line_name):
        return NextStep("open_inquiry" if ctx.on_paper else "ask_on_instrument", due=False)
    if ctx.on_paper and ctx.linked_other_end:
        return wait(_("Waiting for {there} to open an inquiry.", there=ctx.layout.there))
    return NextStep("open_reply" if ctx.on_paper else "grant_on_instrument", due=False)


def _owed(ctx: RuleContext) -> NextStep | None:
    """What the other end may be waiting for, while this end's passage waits for them."""
    if ctx.book.interrupted:
        return NextStep("restore", due=False)
    if ctx.their_passage is None and other_end.unanswered_message(ctx):
        return NextStep("acknowledge_suspension")
    sent, theirs = ctx.line.sent, ctx.linked_other_line
    if ctx.line.messages_pending and sent and theirs and theirs.acknowledged == sent.id:
        return NextStep("record_acknowledgement")
    return None


def next_step(ctx: RuleContext) -> NextStep:
    if ctx.line.recovering:
        return NextStep("recover")
    passage = ctx.line.passage
    # An exchange on paper runs to its end before any new message is taken up.
    if passage is None or passage.working != Working.PAPER:
        if other_end.unanswered_message(ctx):
            return NextStep("acknowledge_suspension")
        if ctx.line.messages_pending and ctx.line.sent and not ctx.book.interrupted:
            if ctx.linked_other_line and ctx.linked_other_line.acknowledged != ctx.line.sent.id:
                return wait(
                    _(
                        "Waiting for {there} to acknowledge message {number}.",
                        there=ctx.layout.there,
                        number=ctx.line.sent.number,
                    )
                )
            return NextStep("record_acknowledgement")
    of_blocks = block_turn.next_step(ctx)
    cut_off = None if of_blocks and of_blocks.step else lost_line_turn.of_interruption(ctx)
    if cut_off and (passage is None or passage.stage == Stage.DEPARTED):
        # This end's own train is recorded first, once that can be heard of.
        own = _at_x(ctx) if passage and not ctx.book.interrupted else None
        return own if own and own.step and not cut_off.due else cut_off
    if passage is None:
        turn = _idle(ctx)
        # Under a block, no train can be offered, and block working cannot be resumed.
        needed = turn.step in ("remove_obstruction", "restore", "confirm_arrival", "bring_forward")
        if of_blocks is None or (needed and not of_blocks.step):
            return turn
        return of_blocks
    turn = _at_x(ctx) if passage.end == End.X else _at_y(ctx)
    if of_blocks and of_blocks.step and (not turn.step or of_blocks.due):
        return turn if turn.step in ("cancel_inquiry", "cancel_reply") else of_blocks
    if turn.step:
        return turn
    return _owed(ctx) or (cut_off if cut_off and cut_off.step else turn)
