"""Checks on a passage that hold on every link. Each answers with a refusal, or None."""

from registers.rules import holding, no_exchange, terms, times, two_books, vhf
from registers.rules.context import Refusal, RuleContext, StepInput, clock_time
from registers.rules.state import Stage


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


def on_paper(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.on_paper:
        return None
    return Refusal(
        "not-suspended",
        f"Block working on the {ctx.line_words} is not suspended, so no T/A or T/B can be opened "
        "(BWM 8.4). Work the train on the instrument, or suspend block working first.",
    )


def messages_exchanged(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.line.messages_pending and ctx.line.sent:
        return Refusal(
            "messages-not-exchanged",
            f"{ctx.layout.there}'s acknowledgement of message {ctx.line.sent.number} is not recorded "
            "(BWM 8.5d). Read them the message, then record their acknowledgement.",
        )
    if entry.means and entry.means != ctx.means and ctx.layout.instrument != "none":
        return Refusal(
            "messages-not-exchanged",
            f"The messages exchanged name this means: {terms.MEANS[ctx.means]} (BWM 8.7c). "
            "To use another, change the means first.",
        )
    return None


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


def _repeated(pn: int | None, last: int | None, advice: str) -> Refusal | None:
    if pn != last:
        return None
    return Refusal("pn-repeated", f"That is the same as the last PN (BWM 3.18c). {advice}")


def new_pn_given(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    advice = "Cancel it on the sheet as “same as last PN”, and give the next one."
    return _repeated(entry.pn, ctx.book.last_pn_given, advice)


def new_pn_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    advice = f"Ask {ctx.layout.there} to replace it with the next one."
    return _repeated(entry.pn, ctx.book.last_pn_received, advice)


def vhf_permitted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.means != "vhf" or not ctx.layout.gsmr:
        return None
    return Refusal(
        "vhf-not-permitted",
        "VHF is not permitted where GSM-R is provided (BWM 8.9, note iii). Choose another means, "
        "or enter a total interruption if all have failed.",
    )


def vhf_supervised(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    since = ctx.book.vhf_since
    # By the clock too, so that typing an earlier time does not get round the rule.
    if since is None or entry.supervisor or max(entry.at, ctx.now) - since < vhf.UNSUPERVISED:
        return None
    return Refusal(
        "vhf-supervisor",
        f"VHF has been in use since {clock_time(since)}. From three hours on, a supervisor must be "
        "present (BWM 8.9, note i). Enter the supervisor's name, or change the means.",
    )


def train_at_station(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.passage.stage != Stage.DEPARTED or entry.train_returned:
        return None
    return Refusal(
        "train-in-section",
        f"Train {ctx.passage.train} has left. Cancel only once the whole train has come back "
        f"(Ann 1.9). Otherwise warn {ctx.layout.there} at once (Ann 1.8a).",
    )


def ticket_recovered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not ctx.passage.ticket or entry.ticket_recovered:
        return None
    return Refusal(
        "ticket-not-recovered",
        f"A ticket for train {ctx.passage.train} is out, and is an authority until you hold it "
        "(Ann 1.10). Collect every printed copy, then confirm that they are in hand.",
    )


def line_clear_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.passage.stage != Stage.ASKED:
        return None
    return Refusal(
        "out-of-order",
        f"No line clear is received for train {ctx.passage.train} (GR 14.24). Receive it before a "
        "ticket is written.",
    )


def serial_unused(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not entry.clashes or entry.serial_reason:
        return None
    return Refusal(
        "serial-used",
        f"{entry.clashes[0]} Check the number on the form. If it is right, as in a new book, say why.",
    )


def asked_before_granted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """For a time asked that was heard, and not read from the other book."""
    if (
        ctx.linked_other_end
        or entry.asked_at is None
        or entry.asked_at <= entry.at + times.CLOCKS_MAY_DIFFER
    ):
        return None
    # Their clock may have passed midnight before ours, and the check code covers their day.
    if (
        entry.asked_at.date() > entry.at.date() == times.booked(ctx.now).date()
        and entry.at.hour == 23
    ):
        return None
    return Refusal(
        "bad-time",
        f"Line clear at {clock_time(entry.at)} would be before it was asked, at "
        f"{clock_time(entry.asked_at)}. Type the actual times by your own clock.",
    )


def ticket_delivered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.passage.stage == Stage.DELIVERED:
        return None
    if ctx.passage.working == "paper":
        return Refusal(
            "out-of-order",
            f"Train {ctx.passage.train} has no ticket (GR 14.23). Issue and deliver one. "
            "If it has left without one, enter an obstruction at once.",
        )
    return None if entry.already_done else instrument_in_use(ctx, entry)


def clearance_certified(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.certified_by:
        return None
    return Refusal(
        "certificate-needed",
        f"Train {ctx.passage.train} has not arrived complete, so the line stays held until someone "
        "certifies that it is clear. Enter who did.",
    )


def retractable(ctx: RuleContext) -> bool:
    last = ctx.line.recent[-1].passage if ctx.line.recent else ""
    return bool(last) and not two_books.is_retracted(ctx.line)


def has_arrival(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if retractable(ctx):
        return None
    return Refusal(
        "out-of-order",
        f"The {ctx.line_words} has no arrival to retract. If it is not clear, enter an obstruction.",
    )
