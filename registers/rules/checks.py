"""The checks that several procedures use. Each answers with a refusal, or None.

The read-back is blind, so no message names the other end's train or private number.
"""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import holds, other_end, terms, two_books
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
)
from registers.rules.state import End, SectionState, Stage, Working
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def out_of_order(message: str) -> Refusal:
    return Refusal("out-of-order", message)


def _against_the_spell(ctx: RuleContext) -> Refusal:
    return out_of_order(
        _(
            "In this spell of single line working the {line} takes trains only from {station}. "
            "To send one the other way, both ends change the way first.",
            line=ctx.line_words,
            station=ctx.layout.here if ctx.sends_on(ctx.line_name) else ctx.layout.there,
        )
    )


def may_send(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.sends_on(ctx.line_name):
        return None
    if ctx.way:
        return _against_the_spell(ctx)
    return Refusal(
        "out-of-order",
        _(
            "The {line} only brings trains from {there}. Send this one on the {other_line}.",
            line=ctx.line_words,
            there=ctx.layout.there,
            other_line=terms.LINES[ctx.layout.sends],
        ),
    )


def may_receive(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.receives_on(ctx.line_name):
        return None
    if ctx.way:
        return _against_the_spell(ctx)
    return Refusal(
        "out-of-order",
        _(
            "The {line} only takes trains to {there}. Receive this one on the {other_line}.",
            line=ctx.line_words,
            there=ctx.layout.there,
            other_line=terms.LINES[ctx.layout.receives],
        ),
    )


def communication_stands(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return holds.refusal(ctx, holds.Interruption)


def exchange_allowed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return holds.refusal(ctx, holds.NoExchangeHold)


def line_free(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return holds.refusal(ctx, holds.OccupiedHold)


def no_passage(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """As `line_free`, for the truth about a train, which a block never refuses."""
    return holds.refusal(ctx, holds.OwnPassage)


def not_obstructed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return holds.refusal(ctx, holds.ObstructedHold)


def instrument_in_use(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a line clear taken on the instrument, once either end has suspended."""
    if ctx.line.passage and ctx.line.passage.working != Working.INSTRUMENT:
        return None
    if ctx.on_paper:
        return Refusal(
            "suspended",
            _(
                "Block working on the {line} was suspended after this line clear was asked on the "
                "instrument. Cancel it, and ask again on form T/A 1425.",
                line=ctx.line_words,
            ),
        )
    if ctx.linked_other_line and ctx.linked_other_line.suspended:
        return Refusal(
            "suspended",
            _(
                "{there} shows block working on the {line} as suspended. Both ends must have "
                "resumed (BWM 8.11). Ask them to resume, or go on paper with them.",
                there=ctx.layout.there,
                line=ctx.line_words,
            ),
        )
    return None


def confirmed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not entry.unconfirmed:
        return None
    labels = joined((_("“{label}”", label=label) for label in entry.unconfirmed), "; ")
    return Refusal(
        "not-confirmed",
        _(
            "Not confirmed: {labels}. Make sure, tick it, and enter again. If it is not so, do "
            "not go on.",
            labels=labels,
        ),
    )


def gates_closed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not entry.open_gates:
        return None
    return Refusal(
        "gate-open",
        _(
            "Level crossing gate {gates} is not accounted for (Ann 1.4). Enter its closure PN, or "
            "why it is not affected. If the gate does not answer, record that.",
            gates=", ".join(entry.open_gates),
        ),
    )


def repeated_pn(pn: int | None, last: int | None, advice: str) -> Refusal | None:
    if pn is None or pn != last:
        return None
    return Refusal(
        "pn-repeated", _("That is the same as the last PN (BWM 3.18c). {advice}", advice=advice)
    )


def new_pn_given(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    advice = _("Cancel it on the sheet as “same as last PN”, and give the next one.")
    return repeated_pn(entry.pn, ctx.book.last_pn_given, advice)


def pn_misheard(ctx: RuleContext) -> Refusal:
    return Refusal(
        "pn-mismatch",
        _(
            "That is not the private number that {there} gave (Ann 1.2c). Ask them to say it "
            "again, and type what you hear.",
            there=ctx.layout.there,
        ),
    )


def new_pns_exchanged(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    advice = _("Ask {there} to replace it with the next one.", there=ctx.layout.there)
    return new_pn_given(ctx, entry) or repeated_pn(
        entry.pn_received, ctx.book.last_pn_received, advice
    )


def with_pns_exchanged(book: SectionState, entry: StepInput) -> SectionState:
    return replace(
        book,
        last_pn_given=entry.pn or book.last_pn_given,
        last_pn_received=entry.pn_received or book.last_pn_received,
    )


def serial_in_order(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Asks why a printed book's serial is repeated, or is not the next."""
    doubts = (*entry.clashes, *entry.serial_gaps)
    if not doubts or entry.serial_reason:
        return None
    if ctx.layout.printed_books:
        advice = _(
            "Check the number on the form. If it is right, say why, or tick “It begins a new book”."
        )
    else:
        advice = _("Check the number on the form. If it is right, as in a new book, say why.")
    return Refusal("serial-used" if entry.clashes else "serial-skipped", joined([*doubts, advice]))


def serial_out_of_order(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    for kind, doubts in (("records-clash", entry.clashes), ("serial-skipped", entry.serial_gaps)):
        for doubt in doubts:
            reason = _("Reason: {reason}.", reason=entry.serial_reason or _("none given"))
            yield NewFinding(kind, joined([doubt, reason]))


def vhf_permitted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.means != "vhf" or not ctx.layout.gsmr:
        return None
    return Refusal(
        "vhf-not-permitted",
        _(
            "VHF is not permitted where GSM-R is provided (BWM 8.9, note iii). Choose another "
            "means, or enter a total interruption if all have failed."
        ),
    )


def ticket_recovered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not ctx.passage.ticket or entry.ticket_recovered:
        return None
    return Refusal(
        "ticket-not-recovered",
        _(
            "A ticket for train {train} is out, and is an authority until you hold it (Ann 1.10). "
            "Collect every printed copy, then confirm that they are in hand.",
            train=ctx.passage.train,
        ),
    )


def awaits_their_recovery(ctx: RuleContext) -> Refusal:
    return Refusal(
        "other-end",
        _(
            "{there} has not yet recovered its register. Ask them to, or go voice only.",
            there=ctx.layout.there,
        ),
    )


def other_end_on_paper(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = ctx.linked_other_line
    if theirs and theirs.recovering:
        return awaits_their_recovery(ctx)
    always = ctx.layout.instrument == "none" or ctx.wrong_way
    if theirs and (theirs.messages_pending or not (theirs.suspended or always)):
        return Refusal(
            "other-end",
            _(
                "{there} has not finished exchanging the suspension messages (BWM 8.5d). Ask them "
                "to. If they have already resumed, resume too or send a fresh message.",
                there=ctx.layout.there,
            ),
        )
    return None


def other_end_free(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return holds.refusal(ctx, holds.OtherEndHold)


def disagreement(ctx: RuleContext) -> Refusal:
    return Refusal(
        "books-disagree",
        _(
            "Your last three trains on the {line} and {there}'s are not the same (BWM 8.7b). Find "
            "the wrong book together; that end brings its last trains forward again.",
            line=ctx.line_words,
            there=ctx.layout.there,
        ),
    )


def inquiry_asked(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not other_end.exchange_is_checked(ctx) or other_end.stage_there(ctx) == Stage.ASKED:
        return None
    return Refusal(
        "other-end",
        _(
            "{there} is not waiting for an answer to this inquiry. Wait until they have asked "
            "(step 3), or cancel your reply.",
            there=ctx.layout.there,
        ),
    )


def no_grant(ctx: RuleContext) -> Refusal:
    if other_end.stage_there(ctx) == Stage.WITHDRAWN:
        return Refusal(
            "other-end",
            _(
                "{there} has withdrawn the line clear. Keep the train here, and cancel (Ann 1.8).",
                there=ctx.layout.there,
            ),
        )
    theirs = ctx.their_passage
    if theirs and theirs.end == End.X:
        return Refusal(
            "other-end",
            _(
                "{there} holds this line for a train of its own. Keep yours here, call them, and "
                "cancel.",
                there=ctx.layout.there,
            ),
        )
    far, names = ctx.linked_other_line, {"there": ctx.layout.there, "train": ctx.passage.train}
    advice = _("Ask them to enter their grant, or cancel.")
    if theirs is None and far and two_books.arrival_shown(ctx.line, far):
        advice = _("They show it as arrived. Ask them to retract that, and cancel.")
    return Refusal(
        "other-end",
        joined([_("{there} has no line clear standing for train {train}.", **names), advice]),
    )
