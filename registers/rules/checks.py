"""The checks that several procedures use. Each answers with a refusal, or None.

The read-back is blind, so no message names the other end's train or private number.
"""

from registers.rules import holding, no_exchange, other_end, terms, two_books
from registers.rules.context import (
    Refusal,
    RuleContext,
    StepInput,
)
from registers.rules.state import Stage


def out_of_order(message: str) -> Refusal:
    return Refusal("out-of-order", message)


def may_send(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.sends_on(ctx.line_name):
        return None
    return Refusal(
        "out-of-order",
        f"The {ctx.line_words} only brings trains from {ctx.layout.there}. "
        f"Send this one on the {terms.LINES[ctx.layout.sends]}.",
    )


def may_receive(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.receives_on(ctx.line_name):
        return None
    return Refusal(
        "out-of-order",
        f"The {ctx.line_words} only takes trains to {ctx.layout.there}. "
        f"Receive this one on the {terms.LINES[ctx.layout.receives]}.",
    )


def communication_stands(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    for book, station in ((ctx.book, ctx.layout.here), (ctx.linked_other_end, ctx.layout.there)):
        if book and book.interrupted:
            rule = "SR 6.02.4" if ctx.layout.lines == ("single",) else "SR 6.02.3"
            return Refusal(
                "no-exchange",
                f"{station} has entered a total interruption of communication, so no line clear "
                f"is exchanged. Work trains under {rule} until {station} enters the restoration.",
            )
    return None


def exchange_allowed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if cause := no_exchange.cause(ctx):
        return Refusal(
            "no-exchange",
            f"{terms.CAUSES[cause]}: no line clear is exchanged by any means. Use "
            f"{terms.NO_EXCHANGE[cause]}. Afterwards resume block working, or change the cause "
            "and name who certified the line safe.",
        )
    return communication_stands(ctx, entry)


def line_free(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.line.passage is None:
        return None
    why, way_out = holding.by_passage(ctx)
    return Refusal(
        "line-held",
        f"The {ctx.line_words} is held: {why}. A line takes one train at a time. {way_out}.",
    )


def not_obstructed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    for line, station in ((ctx.line, ctx.layout.here), (ctx.linked_other_line, ctx.layout.there)):
        if line and line.obstructions:
            return Refusal(
                "line-obstructed",
                f"The {ctx.line_words} is obstructed: "
                f"{holding.by_obstruction(line.obstructions[0], station)}. "
                f"No train may be sent until {station} enters its removal.",
            )
    return None


def instrument_in_use(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A line clear taken on the instrument goes no further once either end has suspended."""
    if ctx.line.passage and ctx.line.passage.working != "instrument":
        return None
    if ctx.on_paper:
        return Refusal(
            "suspended",
            f"Block working on the {ctx.line_words} was suspended after this line clear was asked "
            "on the instrument. Cancel it, and ask again on form T/A 1425.",
        )
    if ctx.linked_other_line and ctx.linked_other_line.suspended:
        return Refusal(
            "suspended",
            f"{ctx.layout.there} shows block working on the {ctx.line_words} as suspended. Both ends "
            "must have resumed (BWM 8.11). Ask them to resume, or go on paper with them.",
        )
    return None


def confirmed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not entry.unconfirmed:
        return None
    return Refusal(
        "not-confirmed",
        f"Not confirmed: {'; '.join(entry.unconfirmed)}. Make sure, tick it, and enter again. "
        "If it is not so, do not go on.",
    )


def gates_closed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not entry.open_gates:
        return None
    return Refusal(
        "gate-open",
        f"Level crossing gate {', '.join(entry.open_gates)} is not accounted for (Ann 1.4). Enter its "
        "closure PN, or why it is not affected. If the gate does not answer, record that.",
    )


def repeated_pn(pn: int | None, last: int | None, advice: str) -> Refusal | None:
    if pn != last:
        return None
    return Refusal("pn-repeated", f"That is the same as the last PN (BWM 3.18c). {advice}")


def new_pn_given(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    advice = "Cancel it on the sheet as “same as last PN”, and give the next one."
    return repeated_pn(entry.pn, ctx.book.last_pn_given, advice)


def vhf_permitted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.means != "vhf" or not ctx.layout.gsmr:
        return None
    return Refusal(
        "vhf-not-permitted",
        "VHF is not permitted where GSM-R is provided (BWM 8.9, note iii). Choose another means, "
        "or enter a total interruption if all have failed.",
    )


def ticket_recovered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not ctx.passage.ticket or entry.ticket_recovered:
        return None
    return Refusal(
        "ticket-not-recovered",
        f"A ticket for train {ctx.passage.train} is out, and is an authority until you hold it "
        "(Ann 1.10). Collect every printed copy, then confirm that they are in hand.",
    )


def not_yet(ctx: RuleContext, what: str, advice: str) -> Refusal:
    return Refusal("other-end", f"{ctx.layout.there} {what}. {advice}")


def other_end_on_paper(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = ctx.linked_other_line
    if theirs and theirs.recovering:
        return not_yet(ctx, "has not yet recovered its register", "Ask them to, or go voice only.")
    if theirs and (
        theirs.messages_pending or not (theirs.suspended or ctx.layout.instrument == "none")
    ):
        return not_yet(
            ctx,
            "has not finished exchanging the suspension messages (BWM 8.5d)",
            "Ask them to. If they have already resumed, resume too or send a fresh message.",
        )
    return None


def other_end_free(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = ctx.their_passage
    if theirs is None:
        return None
    if theirs.stage == Stage.OPENED:
        return not_yet(
            ctx,
            f"has already opened an inquiry for the {ctx.line_words}",
            "Open your reply to it, or ask them to cancel it.",
        )
    return not_yet(
        ctx, f"still holds the {ctx.line_words} for a train", "Ask them to complete or cancel it."
    )


def disagreement(ctx: RuleContext) -> Refusal:
    return Refusal(
        "books-disagree",
        f"Your last three trains on the {ctx.line_words} and {ctx.layout.there}'s are not the same "
        "(BWM 8.7b). Find the wrong book together; that end brings its last trains forward again.",
    )


def inquiry_asked(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not other_end.exchange_is_checked(ctx) or other_end.stage_there(ctx) == Stage.ASKED:
        return None
    return not_yet(
        ctx,
        "is not waiting for an answer to this inquiry",
        "Wait until they have asked (step 3), or cancel your reply.",
    )


def no_grant(ctx: RuleContext) -> Refusal:
    if other_end.stage_there(ctx) == Stage.WITHDRAWN:
        return not_yet(
            ctx, "has withdrawn the line clear", "Keep the train here, and cancel (Ann 1.8)."
        )
    theirs = ctx.their_passage
    if theirs and theirs.end == "X":
        return not_yet(
            ctx, "holds this line for a train of its own", "Keep yours here, call them, and cancel."
        )
    entered = (
        theirs is None
        and ctx.linked_other_line
        and two_books.arrival_shown(ctx.line, ctx.linked_other_line)
    )
    return not_yet(
        ctx,
        f"has no line clear standing for train {ctx.passage.train}",
        "They show it as arrived. Ask them to retract that, and cancel."
        if entered
        else "Ask them to enter their grant, or cancel.",
    )
