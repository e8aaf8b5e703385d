"""Steps 1 to 5: the inquiry, the reply, and asking, granting and receiving line clear."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import (
    checks,
    code_checks,
    codes,
    other_end,
    passages,
    terms,
    times,
    trains,
    vhf,
)
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    clock_time,
    same_train,
)
from registers.rules.state import (
    End,
    Link,
    OpenPassage,
    SectionState,
    Stage,
    Working,
)
from registers.rules.text import gettext_noop as _


def on_paper(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.on_paper:
        return None
    return Refusal(
        "not-suspended",
        _(
            "Block working on the {line} is not suspended, so no T/A or T/B can be opened (BWM "
            "8.4). Work the train on the instrument, or suspend block working first.",
            line=ctx.line_words,
        ),
    )


def messages_exchanged(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.line.messages_pending and ctx.line.sent:
        return Refusal(
            "messages-not-exchanged",
            _(
                "{there}'s acknowledgement of message {number} is not recorded (BWM 8.5d). Read "
                "them the message, then record their acknowledgement.",
                there=ctx.layout.there,
                number=ctx.line.sent.number,
            ),
        )
    if entry.means and entry.means != ctx.means and ctx.line.suspended:
        return Refusal(
            "messages-not-exchanged",
            _(
                "The messages exchanged name this means: {means} (BWM 8.7c). To use another, "
                "change the means first.",
                means=terms.MEANS[ctx.means],
            ),
        )
    return None


def new_pn_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    advice = _("Ask {there} to replace it with the next one.", there=ctx.layout.there)
    return checks.repeated_pn(entry.pn, ctx.book.last_pn_received, advice)


def vhf_supervised(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    since = ctx.book.vhf_since
    # By the clock too, so that typing an earlier time does not get round the rule.
    if since is None or entry.supervisor or max(entry.at, ctx.now) - since < vhf.UNSUPERVISED:
        return None
    return Refusal(
        "vhf-supervisor",
        _(
            "VHF has been in use since {time}. From three hours on, a supervisor must be present "
            "(BWM 8.9, note i). Enter the supervisor's name, or change the means.",
            time=clock_time(since),
        ),
    )


def asked_before_granted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a grant before the time asked, where that was heard and not read from their book."""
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
        _(
            "Line clear at {time} would be before it was asked, at {other_time}. Type the actual "
            "times by your own clock.",
            time=clock_time(entry.at),
            other_time=clock_time(entry.asked_at),
        ),
    )


def books_agree(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.linked_other_line is None or other_end.last_trains(ctx.line) == other_end.last_trains(
        ctx.linked_other_line
    ):
        return None
    return checks.disagreement(ctx)


def inquiry_awaits_reply(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.linked_other_end is None:
        return None
    theirs, answered = ctx.their_passage, ctx.line.answered
    if theirs is None or theirs.stage != Stage.OPENED:
        return Refusal(
            "other-end",
            _(
                "{there} has no inquiry waiting for a reply. Ask them to open one (step 1).",
                there=ctx.layout.there,
            ),
        )
    if answered and answered.answers == theirs.id:
        return Refusal(
            "other-end",
            _(
                "{there} still has the inquiry that you cancelled. Ask them to cancel it and "
                "start afresh.",
                there=ctx.layout.there,
            ),
        )
    return None


def reply_open(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not other_end.exchange_is_checked(ctx) or other_end.stage_there(ctx) == Stage.REPLIED:
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has no reply open to this inquiry. Ask them to open it (step 2), or cancel "
            "yours.",
            there=ctx.layout.there,
        ),
    )


def train_matches(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = ctx.matching_passage
    if (
        not other_end.exchange_is_checked(ctx)
        or theirs is None
        or same_train(theirs.train, entry.train)
    ):
        return None
    return Refusal(
        "train-mismatch",
        _(
            "That is not the train that {there} asked for (Ann 1.1f). Ask them to say the number "
            "again in full, and type what you hear.",
            there=ctx.layout.there,
        ),
    )


def granted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return (
        checks.no_grant(ctx)
        if other_end.exchange_is_checked(ctx) and other_end.stage_there(ctx) != Stage.GRANTED
        else None
    )


def pn_matches(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = ctx.matching_passage
    if not other_end.exchange_is_checked(ctx) or theirs is None or theirs.pn == entry.pn:
        return None
    return checks.pn_misheard(ctx)


def inquiry_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not code_checks.in_exchange(ctx):
        return None
    message = codes.asking(
        codes.inquiry(ctx, End.Y, entry.asked_at or entry.at, entry.message_number), entry.train
    )
    advice = _(
        "Ask {there} to say the message number, the train, the time and the code again.",
        there=ctx.layout.there,
    )
    return code_checks.unless_fits(codes.fits(ctx, entry.code, [message]), ctx, entry, advice)


def not_granted_before(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses an inquiry that was granted before.

    Message numbers only rise within a day, so one number for each day is enough to know.
    """
    highest = dict(ctx.line.granted).get(codes.day(entry.asked_at or entry.at), 0)
    if not code_checks.in_exchange(ctx) or (entry.message_number or 0) > highest:
        return None
    return code_checks.wrong_code(
        _(
            "You have already granted {there}'s message number {highest} of that day, and a code "
            "is good for one inquiry only. They must cancel, and ask again on a fresh form.",
            there=ctx.layout.there,
            highest=highest,
        )
    )


def grant_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not code_checks.in_exchange(ctx):
        return None
    message = codes.granting(codes.inquiry_of(ctx, ctx.passage), ctx.passage.train, entry.pn)
    advice = _(
        "You have no line clear yet. Ask {there} to say the private number and code again.",
        there=ctx.layout.there,
    )
    return code_checks.unless_fits(codes.fits(ctx, entry.code, [message]), ctx, entry, advice)


def open_inquiry(ctx: RuleContext, entry: StepInput) -> SectionState:
    passage = OpenPassage(entry.id, End.X, Stage.OPENED, Working.PAPER, ctx.layout.sends, entry.at)
    return passages.with_means(passages.begin(ctx, passage), entry.means or ctx.means, entry)


def open_reply(ctx: RuleContext, entry: StepInput) -> SectionState:
    answers = ctx.their_passage.id if ctx.their_passage else ""
    passage = OpenPassage(
        entry.id, End.Y, Stage.REPLIED, Working.PAPER, ctx.layout.receives, entry.at, answers
    )
    return passages.with_means(passages.begin(ctx, passage), entry.means or ctx.means, entry)


def ask(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.advance(
        ctx,
        entry,
        Stage.ASKED,
        train=entry.train,
        description=entry.description,
        message_number=entry.message_number,
        asked_at=entry.at,
        kind=entry.kind,
        returns_by=entry.returns_by,
    )


def grant(ctx: RuleContext, entry: StepInput) -> SectionState:
    # The other end's clock may be ahead, but nothing is granted before it is asked.
    asked_at = min(entry.asked_at or entry.at, entry.at)
    book = passages.advance(
        ctx,
        entry,
        Stage.GRANTED,
        train=entry.train,
        description=entry.description,
        message_number=entry.message_number,
        asked_at=asked_at,
        coded_at=None if asked_at == entry.asked_at else entry.asked_at,
        pn=entry.pn,
        kind=entry.kind,
        returns_by=entry.returns_by,
    )
    if ctx.layout.link == Link.PAIRED and ctx.passage.working == Working.PAPER:
        book = book.with_line(codes.with_grant(book.line(ctx.line_name), entry))
    return replace(book, last_pn_given=entry.pn)


def replace_pn(ctx: RuleContext, entry: StepInput) -> SectionState:
    passage = ctx.passage
    earlier = {*passage.earlier_pns, passage.pn} - {entry.pn} if codes.covers_trains(ctx) else set()
    book = passages.advance(
        ctx, entry, Stage.GRANTED, pn=entry.pn, earlier_pns=tuple(sorted(filter(None, earlier)))
    )
    return replace(book, last_pn_given=entry.pn)


def receive(ctx: RuleContext, entry: StepInput) -> SectionState:
    return replace(
        passages.advance(ctx, entry, Stage.RECEIVED, pn=entry.pn), last_pn_received=entry.pn
    )


def gate_silent(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.hold(ctx, replace(ctx.passage, silent_gate=entry.gate))


def passenger_on_vhf(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if ctx.means == "vhf" and trains.kind_of(entry).carries_passengers:
        yield NewFinding(
            "passenger-on-vhf",
            _(
                "Train {train} {description} may carry passengers and is being worked on VHF, "
                "which must not be the sole means for such a train (BWM 8.9, note ii).",
                train=entry.train,
                description=entry.description,
            ),
        )
