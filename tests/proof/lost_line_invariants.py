"""What must hold in single line working and in an interruption, as in `block_invariants`."""

from functools import partial
from itertools import combinations

from registers.rules import alarms
from registers.rules.movements import MESSENGER, RETURN
from tests.proof import block_invariants
from tests.proof.block_invariants import LEFT, has_line_clear
from tests.proof.lost_line_railway import UNCLEARED, changed_trip, is_copied
from tests.proof.railway import CANCELLED, TRAIN, cautions_known

INVARIANTS = {}
invariant = partial(block_invariants.invariant, among=INVARIANTS)

SENDS = ("send_messenger", "return_messenger", "send_train")
OPENS = ("open_inquiry", "open_reply", "ask_on_instrument", "grant_on_instrument")
LINE_CLEAR = (*OPENS, "ask", "grant", "receive", "issue", "deliver")


def _open(line):
    return [each for each in line.movements if each.stage in ("permitted", "sent")]


def _has(line, name):
    in_hand = line.passage is not None and line.passage.train == name
    return in_hand or any(each.name == name for each in _open(line))


def _books(a):
    return a.before.books if a.linked else [a.before.books[a.end]]


def _working(a):
    return a.before.books[a.end].single_line


def _other_line(a, name):
    return [book.line({"up": "dn", "dn": "up"}[name]) for book in _books(a)]


def _came_in(a):
    """The trip whose arrival the entry is."""
    return changed_trip(a.before, a.after)


@invariant()
def whatever_was_sent_is_in_the_senders_book(a):
    # On the instrument's own signal, X frees its end on hearsay.
    owed = (trip for trip in a.after.trips if trip.owed and not trip.signalled)
    return all(_has(a.after.line(trip.origin, trip.line), trip.name) for trip in owed)


@invariant()
def the_other_end_holds_the_line_for_all_that_it_has_granted(a):
    world = a.after
    granted = [
        (trip.origin, trip.line, trip.name)
        for trip in world.trips
        if trip.owed and not trip.without_leave
        if trip.under in (TRAIN, RETURN) or (trip.under == UNCLEARED and trip.line == "single")
    ]
    for end in (0, 1):
        usable = (e for e in _open(world.line(end)) if e.from_here and e.stage == "permitted")
        granted += [(end, "", each.name) for each in usable]
    return all(_has(world.line(1 - end, line), name) for end, line, name in granted)


def _may_share(earlier, later):
    if earlier.origin != later.origin:
        # Each goes at its own low speed, and looks out for the other.
        return earlier.under == later.under == MESSENGER
    return later.under != TRAIN and not (earlier.under == TRAIN and earlier.place == "standing")


@invariant("issue", "depart", *SENDS)
def nothing_meets_head_on_and_a_train_on_line_clear_is_alone(a):
    out = [trip for trip in a.after.trips if trip.out and trip.line == a.line]
    return all(_may_share(*two) for two in combinations(out, 2) if not two[1].without_leave)


@invariant()
def no_line_clear_is_live_on_a_line_that_holds_anything_else(a):
    for trip in a.after.trips:
        for end in (0, 1) if trip.out and not trip.without_leave else ():
            passage = a.after.line(end, trip.line).passage
            if has_line_clear(a.after, end, trip.line) and passage.train != trip.name:
                return False
    return True


@invariant(*LINE_CLEAR, "ask_block", "grant_block")
def nothing_begins_until_the_interruption_is_accounted_for(a):
    waiting = [each for line in a.seen for each in _open(line)]
    if a.entry.kind == "relief":
        left = {trip.name for trip in a.before.trips if trip.place != CANCELLED}
        return all(each.name in left or each.hearsay for each in waiting)
    return not waiting


@invariant(*SENDS)
def nothing_goes_without_line_clear_but_in_an_interruption(a):
    return a.before.books[a.end].interrupted


@invariant(*SENDS)
def nothing_is_sent_into_a_line_that_is_known_to_be_unfit(a):
    unfit = any(line.obstructions or line.blocks for line in a.seen)
    return not a.sent or not (unfit or any(book.single_line for book in _books(a)))


@invariant("send_train")
def a_double_line_is_worked_one_way(a):
    return not a.sent or a.line != a.config.layouts[a.end].receives


@invariant("send_messenger", "messenger_arrived")
def only_a_line_worked_both_ways_has_a_messenger(a):
    return a.line not in ("up", "dn")


@invariant("send_messenger", "send_train")
def nothing_follows_within_30_minutes(a):
    ahead = [t.under for t in a.before.trips if t.lately and t.origin == a.end]
    # A granted train leaves only once its messenger is back.
    return not a.sent or all(under == MESSENGER != a.sent.under for under in ahead)


@invariant(*SENDS)
def nothing_leaves_while_this_ends_messenger_is_out(a):
    ours = (t for t in a.before.trips if t.owed and (t.origin == a.end) == (t.under == MESSENGER))
    return all(trip.under not in (MESSENGER, RETURN) for trip in ours)


@invariant("send_messenger")
def their_messenger_goes_back_before_anything_else_leaves(a):
    here = (m for m in a.ours.movements if m.kind == MESSENGER and not m.from_here)
    return not a.sent or all(each.done for each in here)


@invariant("messenger_arrived", "messenger_returned")
def a_messengers_paper_is_entered_as_it_was_written(a):
    trip = _came_in(a)
    return is_copied(trip, a.entry) and (a.name == "messenger_arrived") == (trip.under == MESSENGER)


@invariant("return_messenger")
def only_a_train_that_was_asked_for_is_granted(a):
    asked = a.before.named(a.sent.name)
    return set(a.entry.details.trains) <= {name for trip in asked for name in trip.paper[1]}


@invariant("train_arrived")
def a_messenger_is_not_entered_as_a_train_while_its_papers_stand(a):
    trip = _came_in(a)
    if trip is None or trip.under == UNCLEARED or a.entry.incomplete or a.entry.already_done:
        return True
    if any(each.hearsay and each.name == trip.name for each in _open(a.ours)):
        # This end has restored, and sends no messenger back.
        return True
    sent = (m for line in a.seen for m in _open(line) if m.kind == MESSENGER and m.from_here)
    return all(each.done for each in sent if each.name == trip.name)


@invariant("train_arrived")
def an_arrival_follows_the_sending(a):
    return _came_in(a) is not None


@invariant("record_train_arrived", "cancel_train")
def nothing_is_heard_from_the_other_end_in_an_interruption(a):
    after = a.after.line(a.end, a.line)
    gone = [each for each in _open(a.ours) if each.id not in {m.id for m in _open(after)}]
    heard = a.name == "record_train_arrived" or not any(each.from_here for each in gone)
    return not (gone and heard and a.before.books[a.end].interrupted)


@invariant("send_messenger", "send_train")
def what_left_without_leave_sounds_an_alarm(a):
    ends = ((0, 1) if a.linked else (a.end,)) if a.entry.already_done else ()
    return all(any(alarms.dangers(a.config.desk(a.after.books, end, a.line))) for end in ends)


@invariant("send_train")
def no_train_goes_without_an_order_that_lists_every_caution(a):
    owed = cautions_known(a.config, a.before, a.end)
    return not a.sent or all((a.sent.name, speed) in a.before.orders for speed in owed)


@invariant("issue", "depart")
def a_train_goes_the_wrong_way_only_in_a_spell_that_both_ends_show(a):
    if not a.sent or a.line == "single":
        return True
    workings = [book.single_line for book in a.before.books]
    wrong = [bool(each and (each.line, each.way) == (a.line, "wrong")) for each in workings]
    return wrong == [a.line == a.config.layouts[a.end].receives] * 2


@invariant(*LINE_CLEAR)
def the_closed_line_gives_no_line_clear(a):
    return all(book.single_line.line == a.line for book in _books(a) if book.single_line)


@invariant(*LINE_CLEAR)
def linked_ends_deal_with_a_train_only_while_they_show_the_same_way(a):
    return len({book.single_line and book.single_line.way for book in _books(a)}) == 1


@invariant("work_single_line")
def single_line_working_begins_only_if_the_other_line_is_lost(a):
    lost = _other_line(a, a.line)
    stuck = any(line.passage and line.passage.stage in LEFT for line in lost)
    begun = any(book.single_line for book in _books(a))
    return begun or any(line.obstructions for line in lost) or (stuck and a.entry.details.disabled)


@invariant("work_single_line")
def no_end_changes_the_line_in_use_or_chooses_another(a):
    return all(book.single_line.line == a.line for book in _books(a) if book.single_line)


@invariant("work_single_line", "end_single_line")
def the_way_changes_only_on_a_free_line_and_by_an_exchange_of_messages(a):
    name = a.line if a.name == "work_single_line" else _working(a).line
    lines = [book.line(name) for book in _books(a)]
    return not any(line.passage or _open(line) for line in lines) and not any(
        book.interrupted for book in _books(a)
    )


@invariant("end_single_line")
def once_a_train_has_run_it_ends_only_with_the_other_line_clear_and_certified(a):
    if not _working(a).trains_ran:
        return True
    lost = _other_line(a, _working(a).line)
    return bool(a.entry.certified_by) and not any(e.obstructions or e.passage for e in lost)
