"""What must hold of every accepted entry, stated without the rules' own checks.

Each invariant is given the view before the entry, the step's name, the particulars and the world
after it. `INVARIANTS` lists the steps that it speaks of; none means all.
"""

from registers.rules.state import Stage
from tests.proof.moves import TICKETS, standing_blocks

OPENING = ("open_inquiry", "open_reply")
ON_THE_INSTRUMENT = ("ask_on_instrument", "grant_on_instrument")
TOWARDS_A_TRAIN = ("open_inquiry", "ask", "grant", "receive", *ON_THE_INSTRUMENT, *TICKETS)
INVARIANTS = {}


def invariant(*steps):
    def register(function):
        INVARIANTS[function] = steps
        return function

    return register


def _theirs_at(a, stage):
    return a.theirs is not None and a.theirs.stage == stage


def _lines(a):
    return a.our_line, a.their_line


def _talking(a):
    return not any(book.interrupted for book in a.world.books)


def _has_instrument(a):
    return a.config.instrument != "none"


@invariant()
def one_authority_for_a_line(a, name, entry, after):
    return len(after.holding(a.line)) <= 1


@invariant(*TICKETS)
def a_ticket_carries_the_train_and_pn_of_a_standing_grant(a, name, entry, after):
    ticket = (a.ours.train, a.ours.pn)
    return _theirs_at(a, Stage.GRANTED) and (a.theirs.train, a.theirs.pn) == ticket


@invariant("deliver")
def no_ticket_is_handed_over_against_a_withdrawal_or_obstruction(a, name, entry, after):
    clear = _theirs_at(a, Stage.GRANTED) and not any(line.obstructions for line in _lines(a))
    return entry.already_done or (clear and _talking(a))


@invariant(*TOWARDS_A_TRAIN)
def nothing_leads_a_train_to_an_obstruction(a, name, entry, after):
    return not any(line.obstructions for line in _lines(a))


@invariant(*TOWARDS_A_TRAIN, "open_reply")
def no_line_clear_while_exchange_is_barred(a, name, entry, after):
    return _talking(a) and not any(map(standing_blocks, _lines(a)))


@invariant("suspend", "acknowledge_suspension", "change_means")
def a_block_stands_until_it_is_certified_or_resumed(a, name, entry, after):
    before, now = (book.line(a.line) for book in (a.book, after.books[a.end]))
    lifted = standing_blocks(before) - standing_blocks(now)
    if name == "acknowledge_suspension":
        return lifted <= set(a.their_line.suspended.certified)
    return not lifted or (name == "suspend" and bool(entry.certified_by))


@invariant(*OPENING, *ON_THE_INSTRUMENT)
def a_double_line_is_worked_one_way(a, name, entry, after):
    passage = after.books[a.end].line(a.line).passage
    return a.line not in ("up", "dn") or passage.direction == a.line


@invariant(*OPENING, *ON_THE_INSTRUMENT, "bring_forward")
def an_open_passage_is_never_written_over(a, name, entry, after):
    return a.ours is None


@invariant("open_inquiry")
def an_inquiry_opens_only_when_the_other_end_is_free(a, name, entry, after):
    return a.theirs is None


@invariant(*OPENING)
def forms_open_only_on_a_suspended_line(a, name, entry, after):
    return not _has_instrument(a) or a.our_line.suspended is not None


@invariant(*OPENING)
def forms_open_only_once_our_message_is_answered(a, name, entry, after):
    return not a.our_line.messages_pending


@invariant("open_inquiry")
def an_inquiry_finds_the_other_end_on_paper(a, name, entry, after):
    theirs = a.their_line
    return not _has_instrument(a) or (theirs.suspended and not theirs.messages_pending)


@invariant(*ON_THE_INSTRUMENT, "receive", *TICKETS)
def a_suspended_instrument_gives_no_line_clear(a, name, entry, after):
    working = after.books[a.end].line(a.line).passage.working
    return working == "paper" or not any(line.suspended for line in _lines(a))


@invariant("open_reply")
def a_reply_answers_an_open_inquiry(a, name, entry, after):
    return _theirs_at(a, Stage.OPENED)


@invariant("ask")
def line_clear_is_asked_of_an_open_reply(a, name, entry, after):
    return _theirs_at(a, Stage.REPLIED)


@invariant("grant", "refuse", "replace_pn")
def y_answers_only_while_x_is_asking(a, name, entry, after):
    return a.ours.working != "paper" or _theirs_at(a, Stage.ASKED)


@invariant("grant")
def line_clear_is_given_for_the_train_asked(a, name, entry, after):
    return a.theirs is not None and a.theirs.train == entry.train


@invariant("receive")
def line_clear_is_received_only_while_it_stands(a, name, entry, after):
    return a.ours.working != "paper" or _theirs_at(a, Stage.GRANTED)


@invariant("receive")
def the_pn_received_is_the_pn_given(a, name, entry, after):
    return a.ours.working != "paper" or (a.theirs is not None and a.theirs.pn == entry.pn)


@invariant("grant", "grant_on_instrument", "replace_pn")
def no_pn_is_given_twice_running(a, name, entry, after):
    return entry.pn != a.book.last_pn_given


@invariant("receive")
def no_pn_is_received_twice_running(a, name, entry, after):
    return entry.pn != a.book.last_pn_received


@invariant("depart")
def no_train_leaves_on_paper_without_a_ticket(a, name, entry, after):
    return a.ours.working != "paper" or bool(a.ours.ticket)


@invariant("arrive", "clear_section")
def an_arrival_follows_a_departure(a, name, entry, after):
    # If X has cancelled, a train that comes all the same must be entered.
    return a.ours.working != "paper" or _theirs_at(a, Stage.DEPARTED) or a.ours.answers == "gone"


@invariant("record_arrival", "cancel_inquiry", "spoil")
def x_holds_the_line_while_its_ticket_is_out(a, name, entry, after):
    return all(run.origin != a.end or run.authority == "signal" for run in after.holding(a.line))


@invariant("record_detained")
def y_holds_the_line_while_a_ticket_is_out(a, name, entry, after):
    held = after.holding(a.line)
    # A ticket past the last stop signal can only rest on a grant made on the instrument.
    return all(run.origin == a.end or run.authority != a.ours.working for run in held)


@invariant("record_detained")
def a_train_that_has_left_is_not_recorded_as_detained(a, name, entry, after):
    return not (_theirs_at(a, Stage.DEPARTED) and a.theirs.train == a.ours.train)


@invariant("record_refusal")
def x_records_only_a_refusal_that_y_made(a, name, entry, after):
    answered = a.their_line.answered
    return a.ours.working != "paper" or (answered is not None and answered.outcome == "refused")


@invariant("record_acknowledgement")
def x_records_only_an_acknowledgement_that_y_made(a, name, entry, after):
    return a.our_line.sent is not None and a.their_line.acknowledged == a.our_line.sent.id


@invariant("resume")
def block_working_resumes_on_a_clear_line(a, name, entry, after):
    return not any(line.passage or line.obstructions for line in _lines(a))


@invariant("resume")
def block_working_resumes_only_by_an_exchange_of_messages(a, name, entry, after):
    return _talking(a)


@invariant("correct")
def a_train_is_corrected_only_once_it_has_left(a, name, entry, after):
    return entry.about == "past" or a.ours.stage in (Stage.DEPARTED, Stage.ENTERED)
