"""Checks on a passage that hold on every link. Each answers with a refusal, or None."""

from registers.rules import holding, no_exchange, terms, times, two_books, vhf
from registers.rules.situation import Particulars, Refusal, Situation, clock_time
from registers.rules.state import Stage


def may_send(s: Situation, p: Particulars) -> Refusal | None:
    if s.sends_on(s.line_name):
        return None
    return Refusal(
        "out-of-order",
        f"The {s.line_words} only brings trains from {s.layout.there}. "
        f"Send this one on the {terms.LINES[s.layout.sends]}.",
    )


def may_receive(s: Situation, p: Particulars) -> Refusal | None:
    if s.receives_on(s.line_name):
        return None
    return Refusal(
        "out-of-order",
        f"The {s.line_words} only takes trains to {s.layout.there}. "
        f"Receive this one on the {terms.LINES[s.layout.receives]}.",
    )


def on_paper(s: Situation, p: Particulars) -> Refusal | None:
    if s.on_paper:
        return None
    return Refusal(
        "not-suspended",
        f"Block working on the {s.line_words} is not suspended, so no T/A or T/B can be opened "
        "(BWM 8.4). Work the train on the instrument, or suspend block working first.",
    )


def messages_exchanged(s: Situation, p: Particulars) -> Refusal | None:
    if s.line.messages_pending and s.line.sent:
        return Refusal(
            "messages-not-exchanged",
            f"{s.layout.there}'s acknowledgement of message {s.line.sent.number} is not recorded "
            "(BWM 8.5d). Read them the message, then record their acknowledgement.",
        )
    if p.means and p.means != s.means and s.layout.instrument != "none":
        return Refusal(
            "messages-not-exchanged",
            f"The messages exchanged name this means: {terms.MEANS[s.means]} (BWM 8.7c). "
            "To use another, change the means first.",
        )
    return None


def communication_stands(s: Situation, p: Particulars) -> Refusal | None:
    for book, station in ((s.book, s.layout.here), (s.other, s.layout.there)):
        if book and book.interrupted:
            rule = "SR 6.02.4" if s.layout.lines == ("single",) else "SR 6.02.3"
            return Refusal(
                "no-exchange",
                f"{station} has entered a total interruption of communication, so no line clear "
                f"is exchanged. Work trains under {rule} until {station} enters the restoration.",
            )
    return None


def exchange_allowed(s: Situation, p: Particulars) -> Refusal | None:
    if cause := no_exchange.cause(s):
        return Refusal(
            "no-exchange",
            f"{terms.CAUSES[cause]}: no line clear is exchanged by any means. Use "
            f"{terms.NO_EXCHANGE[cause]}. Afterwards resume block working, or change the cause "
            "and name who certified the line safe.",
        )
    return communication_stands(s, p)


def line_free(s: Situation, p: Particulars) -> Refusal | None:
    if s.line.passage is None:
        return None
    why, way_out = holding.by_passage(s)
    return Refusal(
        "line-held",
        f"The {s.line_words} is held: {why}. A line takes one train at a time. {way_out}.",
    )


def not_obstructed(s: Situation, p: Particulars) -> Refusal | None:
    for line, station in ((s.line, s.layout.here), (s.other_line, s.layout.there)):
        if line and line.obstructions:
            return Refusal(
                "line-obstructed",
                f"The {s.line_words} is obstructed: "
                f"{holding.by_obstruction(line.obstructions[0], station)}. "
                f"No train may be sent until {station} enters its removal.",
            )
    return None


def instrument_in_use(s: Situation, p: Particulars) -> Refusal | None:
    """A line clear taken on the instrument goes no further once either end has suspended."""
    if s.line.passage and s.line.passage.working != "instrument":
        return None
    if s.on_paper:
        return Refusal(
            "suspended",
            f"Block working on the {s.line_words} was suspended after this line clear was asked "
            "on the instrument. Cancel it, and ask again on form T/A 1425.",
        )
    if s.other_line and s.other_line.suspended:
        return Refusal(
            "suspended",
            f"{s.layout.there} shows block working on the {s.line_words} as suspended. Both ends "
            "must have resumed (BWM 8.11). Ask them to resume, or go on paper with them.",
        )
    return None


def confirmed(s: Situation, p: Particulars) -> Refusal | None:
    if not p.withheld:
        return None
    return Refusal(
        "not-confirmed",
        f"Not confirmed: {'; '.join(p.withheld)}. Make sure, tick it, and enter again. "
        "If it is not so, do not go on.",
    )


def gates_closed(s: Situation, p: Particulars) -> Refusal | None:
    if not p.open_gates:
        return None
    return Refusal(
        "gate-open",
        f"Level crossing gate {', '.join(p.open_gates)} is not accounted for (Ann 1.4). Enter its "
        "closure PN, or why it is not affected. If the gate does not answer, record that.",
    )


def _repeated(pn: int | None, last: int | None, advice: str) -> Refusal | None:
    if pn != last:
        return None
    return Refusal("pn-repeated", f"That is the same as the last PN (BWM 3.18c). {advice}")


def new_pn_given(s: Situation, p: Particulars) -> Refusal | None:
    advice = "Cancel it on the sheet as “same as last PN”, and give the next one."
    return _repeated(p.pn, s.book.last_pn_given, advice)


def new_pn_received(s: Situation, p: Particulars) -> Refusal | None:
    advice = f"Ask {s.layout.there} to replace it with the next one."
    return _repeated(p.pn, s.book.last_pn_received, advice)


def vhf_permitted(s: Situation, p: Particulars) -> Refusal | None:
    if p.means != "vhf" or not s.layout.gsmr:
        return None
    return Refusal(
        "vhf-not-permitted",
        "VHF is not permitted where GSM-R is provided (BWM 8.9, note iii). Choose another means, "
        "or enter a total interruption if all have failed.",
    )


def vhf_supervised(s: Situation, p: Particulars) -> Refusal | None:
    since = s.book.vhf_since
    # By the clock too, so that typing an earlier time does not get round the rule.
    if since is None or p.supervisor or max(p.at, s.now) - since < vhf.UNSUPERVISED:
        return None
    return Refusal(
        "vhf-supervisor",
        f"VHF has been in use since {clock_time(since)}. From three hours on, a supervisor must be "
        "present (BWM 8.9, note i). Enter the supervisor's name, or change the means.",
    )


def train_at_station(s: Situation, p: Particulars) -> Refusal | None:
    if s.passage.stage != Stage.DEPARTED or p.train_returned:
        return None
    return Refusal(
        "train-in-section",
        f"Train {s.passage.train} has left. Cancel only once the whole train has come back "
        f"(Ann 1.9). Otherwise warn {s.layout.there} at once (Ann 1.8a).",
    )


def ticket_recovered(s: Situation, p: Particulars) -> Refusal | None:
    if not s.passage.ticket or p.ticket_recovered:
        return None
    return Refusal(
        "ticket-not-recovered",
        f"A ticket for train {s.passage.train} is out, and is an authority until you hold it "
        "(Ann 1.10). Collect every printed copy, then confirm that they are in hand.",
    )


def line_clear_received(s: Situation, p: Particulars) -> Refusal | None:
    if s.passage.stage != Stage.ASKED:
        return None
    return Refusal(
        "out-of-order",
        f"No line clear is received for train {s.passage.train} (GR 14.24). Receive it before a "
        "ticket is written.",
    )


def serial_unused(s: Situation, p: Particulars) -> Refusal | None:
    if not p.clashes or p.serial_reason:
        return None
    return Refusal(
        "serial-used",
        f"{p.clashes[0]} Check the number on the form. If it is right, as in a new book, say why.",
    )


def asked_before_granted(s: Situation, p: Particulars) -> Refusal | None:
    """For a time asked that was heard, and not read from the other book."""
    if s.other or p.asked_at is None or p.asked_at <= p.at + times.CLOCKS_MAY_DIFFER:
        return None
    # Their clock may have passed midnight before ours, and the check code covers their day.
    if p.asked_at.date() > p.at.date() == times.booked(s.now).date() and p.at.hour == 23:
        return None
    return Refusal(
        "bad-time",
        f"Line clear at {clock_time(p.at)} would be before it was asked, at "
        f"{clock_time(p.asked_at)}. Type the actual times by your own clock.",
    )


def ticket_delivered(s: Situation, p: Particulars) -> Refusal | None:
    if s.passage.stage == Stage.DELIVERED:
        return None
    if s.passage.working == "paper":
        return Refusal(
            "out-of-order",
            f"Train {s.passage.train} has no ticket (GR 14.23). Issue and deliver one. "
            "If it has left without one, enter an obstruction at once.",
        )
    return None if p.already_done else instrument_in_use(s, p)


def clearance_certified(s: Situation, p: Particulars) -> Refusal | None:
    if p.certified_by:
        return None
    return Refusal(
        "certificate-needed",
        f"Train {s.passage.train} has not arrived complete, so the line stays held until someone "
        "certifies that it is clear. Enter who did.",
    )


def retractable(s: Situation) -> bool:
    last = s.line.recent[-1].passage if s.line.recent else ""
    return bool(last) and not two_books.is_retracted(s.line)


def has_arrival(s: Situation, p: Particulars) -> Refusal | None:
    if retractable(s):
        return None
    return Refusal(
        "out-of-order",
        f"The {s.line_words} has no arrival to retract. If it is not clear, enter an obstruction.",
    )
