"""What must hold of every entry in a search of blocks, stated without the rules' own checks.

Each is given an accepted entry, with the world before and after it. `INVARIANTS` lists the steps
that it speaks of; none means all.
"""

from itertools import combinations
from typing import NamedTuple

from registers.rules import alarms
from tests.proof.railway import SECTION, TRAIN, cautions_known, signal_is_off
from tests.proof.world import STATIONS

OPEN = ("permitted", "withdrawn", "sent")
HAS_LINE_CLEAR = ("received", "issued", "delivered")
LEFT = ("departed", "entered")
TROLLEYS = ("motor_trolley", "following_trolley")
SEVERAL = ("line_block", "relief")
BEGINS = ("ask_block", "grant_block")
LETS_IN = (*BEGINS, "receive_block", "permit_unit", "send_unit")
INVARIANTS = {}


def invariant(*steps, among=INVARIANTS):
    def register(function):
        among[function] = steps
        return function

    return register


class Accepted(NamedTuple):
    config: object
    before: object
    end: int
    name: str
    entry: object
    after: object

    @property
    def linked(self):
        return self.config.link == "linked"

    @property
    def line(self):
        return self.entry.lines[0]

    @property
    def ours(self):
        return self.before.line(self.end, self.line)

    @property
    def theirs(self):
        return self.before.line(1 - self.end, self.line)

    @property
    def seen(self):
        return [self.ours, self.theirs] if self.linked else [self.ours]

    @property
    def sent(self):
        """The trip that the entry gave its authority, if it was checked."""
        new = self.after.trips[len(self.before.trips) :]
        return new[0] if new and not new[0].without_leave else None

    @property
    def block(self):
        """The block that the entry opened or changed."""
        return next(b for b in self.after.line(self.end).blocks if b not in self.ours.blocks)

    @property
    def cleared(self):
        return [block for block in self.ours.blocks if block.id == self.entry.about]


def _units(line, stages=OPEN):
    return [unit for block in line.blocks for unit in block.units if unit.stage in stages]


def _has(line, name):
    in_hand = line.passage is not None and line.passage.train == name
    return in_hand or any(unit.name == name for unit in _units(line))


def _known(a, trip, end):
    """Whether that end can be expected to know that the trip is out."""
    if trip.mistaken:
        return STATIONS[end] in trip.retracted or (a.linked and bool(trip.retracted))
    return a.linked or trip.origin == end or not trip.without_leave


@invariant()
def whatever_was_sent_is_in_the_senders_book(a):
    # On the instrument's own signal, X frees its end on hearsay.
    owed = (t for t in a.after.trips if t.owed and not (t.mistaken or t.signalled))
    return all(_has(a.after.line(trip.origin), trip.name) for trip in owed)


@invariant()
def the_other_end_holds_the_line_until_it_is_accounted_for(a):
    owed = (t for t in a.after.trips if t.owed and not (t.mistaken or t.without_leave))
    return all(_has(a.after.line(1 - trip.origin), trip.name) for trip in owed)


@invariant()
def a_retracted_arrival_holds_the_line(a):
    ends = (STATIONS.index(each) for trip in a.after.trips if trip.out for each in trip.retracted)
    return all(any(o.retracted_unit for o in a.after.line(end).obstructions) for end in ends)


def _may_join(new, old):
    if new.under == "relief":
        return old.under != TRAIN or old.place == SECTION
    if new.under == "following_trolley":
        ahead = old.under in TROLLEYS or (old.under == TRAIN and old.place == SECTION)
        return ahead and old.origin == new.origin and old.through
    if new.under == "line_block" == old.under:
        return _may_work_together(new, old, new.origin != old.origin, new.through or old.through)
    # A line block may begin over an obstruction, and a retracted arrival is one.
    return new.under == "line_block" and old.retracted


def _may_work_together(one, other, opposed, through):
    return not (one.kind == other.kind == "material_train" or (opposed and through))


@invariant("issue", "depart", "send_unit")
def nothing_is_sent_to_meet_what_is_out(a):
    out = (trip for trip in a.before.trips if trip.out and _known(a, trip, a.end))
    return a.sent is None or all(
        _may_join(a.sent, trip) for trip in out if not _unstoppable(a, trip)
    )


def _unstoppable(a, trip):
    """A departure is never refused, so after a trip that nobody allowed only an alarm is left."""
    return a.name == "depart" and (trip.without_leave or trip.retracted)


def has_line_clear(world, end, line):
    passage = world.line(end, line).passage
    if passage is None or passage.stage not in HAS_LINE_CLEAR:
        return False
    return bool(passage.working == "paper" or passage.ticket or signal_is_off(world, end, line))


@invariant()
def no_line_clear_is_live_on_a_line_that_holds_anything_else(a):
    world = a.after
    out = [t for t in world.trips if t.out and not (t.mistaken or t.without_leave)]
    for end in (0, 1):
        passage = world.line(end).passage
        others = [trip.under for trip in out if passage and trip.name != passage.train]
        if passage and passage.stage == "granted" and {*others} - {"following_trolley", "relief"}:
            return False
        if has_line_clear(world, end, a.line):
            held = [block for e in (0, 1) for block in world.line(e).blocks]
            if not a.linked:
                # Y may go on holding a relief for this train after X has cleared it. No unit goes.
                held = [b for b in held if b.kind != "relief" or b in world.line(end).blocks]
            # One with no PN stands for a unit that left without leave.
            if others or any(b.ours and b.pn and b.kind != "following_trolley" for b in held):
                return False
    return True


@invariant("open_inquiry", "open_reply", "ask_on_instrument", "grant_on_instrument")
def no_passage_opens_under_a_block(a):
    return not any(line.blocks for line in a.seen)


@invariant("ask", "grant", "receive", "issue", "deliver")
def only_a_following_trolley_lets_a_line_clear_go_on(a):
    return all(block.kind == "following_trolley" for line in a.seen for block in line.blocks)


@invariant("send_unit")
def a_unit_that_left_without_leave_sounds_an_alarm(a):
    ends = ((0, 1) if a.linked else (a.end,)) if a.entry.already_done else ()
    return all(any(alarms.dangers(a.config.desk(a.after.books, end))) for end in ends)


@invariant(*LETS_IN)
def nothing_is_let_in_during_an_interruption(a):
    books = a.before.books if a.linked else [a.before.books[a.end]]
    return a.entry.already_done or not any(book.interrupted for book in books)


def _is_free_for(line, kind):
    if kind == "relief":
        live = line.passage and line.passage.stage in (*HAS_LINE_CLEAR, "granted", "withdrawn")
        return not live and all(block.kind != kind for block in line.blocks)
    if kind == "following_trolley":
        return all(block.kind in TROLLEYS for block in line.blocks)
    return not (line.passage or line.blocks)


@invariant(*BEGINS)
def a_block_begins_only_where_this_end_is_free(a):
    return _is_free_for(a.ours, a.entry.kind)


@invariant("ask_block")
def a_block_is_asked_only_of_an_end_that_is_free(a):
    return not a.linked or _is_free_for(a.theirs, a.entry.kind)


@invariant(*BEGINS)
def a_trolley_follows_something(a):
    return a.entry.kind != "following_trolley" or bool(a.ours.passage or a.ours.blocks)


@invariant(*BEGINS)
def a_block_ticket_is_against_the_direction(a):
    proposer = a.end if a.name == "ask_block" else 1 - a.end
    return a.entry.kind != "block_ticket" or a.ours.name == a.config.layouts[proposer].receives


@invariant("ask_block")
def relief_has_something_to_relieve(a):
    stuck = (each.obstructions or each.blocks or each.passage for each in a.seen)
    return a.entry.kind != "relief" or any(stuck)


@invariant(*BEGINS, "receive_block")
def only_work_or_relief_begins_on_an_obstructed_line(a):
    return a.block.kind in SEVERAL or not any(line.obstructions for line in a.seen)


@invariant("grant_block")
def only_a_block_that_was_asked_is_granted(a):
    return a.linked or f"{STATIONS[1 - a.end]} asks {a.entry.refers_to}" in a.before.spent


@invariant("grant_block")
def a_block_is_granted_for_the_unit_asked(a):
    return any(a.entry.unit == block.unit for block in a.config.blocks)


@invariant("grant_block")
def no_request_is_granted_twice(a):
    return a.linked or not a.entry.id.endswith("again")


@invariant("receive_block")
def a_block_is_received_only_with_the_pn_given_for_it(a):
    held = a.theirs.blocks if a.linked else (*a.theirs.closed_blocks, *a.theirs.blocks)
    return any(not b.ours and (b.number, b.pn) == (a.block.number, a.entry.pn) for b in held)


@invariant("permit_unit", "send_unit")
def a_unit_goes_only_under_a_block_in_force(a):
    def in_force(line):
        return any(block.granted and block.kind == a.block.kind for block in line.blocks)

    return a.entry.already_done or all(map(in_force, a.seen))


@invariant("permit_unit", "send_unit")
def a_book_has_one_open_record_of_a_unit(a):
    names = [unit.name for unit in _units(a.after.line(a.end))]
    return len(names) == len(set(names))


@invariant("permit_unit")
def units_are_permitted_only_in_safe_company(a):
    return a.block.kind != "line_block" or all(
        _may_work_together(
            one,
            other,
            one.from_here != other.from_here,
            any(each.from_here != each.clears_here for each in (one, other)),
        )
        for one, other in combinations([u for u in a.block.units if u.stage in OPEN], 2)
        if a.entry.id in (one.id, other.id)
    )


def _permits(a):
    return [u for u in _units(a.theirs) if not u.from_here and u.name == a.entry.unit]


@invariant("send_unit")
def a_unit_is_sent_only_with_the_pn_of_its_permit(a):
    return a.sent is None or any(permit.pn == a.sent.pn for permit in _permits(a))


@invariant("send_unit")
def no_unit_is_sent_against_a_withdrawal(a):
    return not (a.sent and a.linked) or all(each.stage != "withdrawn" for each in _permits(a))


@invariant("send_unit")
def only_work_or_relief_is_sent_to_an_obstruction(a):
    return not a.sent or a.sent.under in SEVERAL or not any(line.obstructions for line in a.seen)


@invariant("send_unit")
def a_trolley_does_not_leave_before_what_it_follows(a):
    if a.sent is None or a.sent.under != "following_trolley":
        return True
    ahead = a.before.named(a.block.behind)
    return any(trip.place != "cancelled" for trip in ahead) and (
        a.ours.passage is None or a.ours.passage.stage in LEFT
    )


@invariant("unit_arrived")
def an_arrival_follows_the_sending(a):
    return a.after.trips != a.before.trips or any(trip.without_leave for trip in a.before.trips)


@invariant("clear_block")
def a_block_is_cleared_only_when_both_books_account_for_its_units(a):
    kinds = {block.kind for block in a.cleared if block.granted} & set(SEVERAL)
    held = (block for line in a.seen for block in line.blocks if block.kind in kinds)
    return all(unit.stage not in OPEN for block in held for unit in block.units)


@invariant("clear_block")
def relief_waits_for_the_disabled_train(a):
    # The end that granted it may end one that the proposer has given up, if no unit went.
    given_up = not (a.linked and any(b.kind == "relief" and b.ours for b in a.theirs.blocks))
    relieving = any(
        block.granted and block.kind == "relief" and (block.ours or block.units or not given_up)
        for block in a.cleared
    )
    return not (relieving and a.ours.passage and a.ours.passage.stage in LEFT)


@invariant("clear_block")
def a_line_block_that_a_unit_entered_is_certified(a):
    units = (unit for block in a.cleared if block.kind == "line_block" for unit in block.units)
    return bool(a.entry.certified_by) or all(unit.stage == "cancelled" for unit in units)


@invariant("grant_block", "permit_unit", "unit_arrived", "clear_block")
def no_pn_is_given_twice_running(a):
    return a.entry.pn is None or a.entry.pn != a.before.books[a.end].last_pn_given


@invariant("receive_block", "send_unit", "record_unit_arrived")
def no_pn_is_received_twice_running(a):
    last = a.before.books[a.end].last_pn_received
    if a.linked and a.name == "record_unit_arrived":
        # No step replaces the PN of an arrival, so the one in the other book is taken as it is.
        return True
    return a.entry.already_done or a.entry.pn is None or a.entry.pn != last


@invariant("deliver", "send_unit")
def nothing_goes_without_an_order_that_lists_every_caution(a):
    name, owed = a.entry.unit, cautions_known(a.config, a.before, a.end)
    if a.name == "deliver":
        name, past = a.ours.passage.train, f"{STATIONS[a.end]} is past the notice of"
        owed = {speed for speed in owed if f"{past} {speed}" not in a.before.spent}
    elif not a.sent or any(u.form == "T/409" for u in a.block.units if u.id == a.entry.id):
        # A unit whose authority is a caution order has it printed by this entry.
        return True
    return all((name, speed) in a.before.orders for speed in owed)


@invariant("spoil_paper")
def a_paper_is_spoiled_only_in_hand(a):
    return a.entry.ticket_recovered
