"""What an SM may try to enter, and what has then really happened on the line.

Numbers may be misheard and hearsay may be wrong. What an SM says he saw himself is true, except
that Y may enter the arrival of a train that has not left.
"""

from functools import cache

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import terms
from registers.rules.context import StepInput
from registers.rules.state import PastTrain, Stage
from tests.proof.world import NOW, Run

# No canonical state holds these, so they stand for every number not yet mentioned.
NEW_TRAIN, NEW_PN = "99", 99
TICKETS = ("issue", "issue_by_hand", "print_ticket")
# The steps that read nothing typed, and change nothing on the railway.
BLANK = {
    *("open_inquiry", "open_reply", "refuse", "record_refusal", "cancel_reply", "retract_arrival"),
    *("acknowledge_suspension", "record_acknowledgement", "resume", "obstruct"),
    *("interrupt", "restore"),
}


class Move(Struct, frozen=True):
    step_input: StepInput
    runs: tuple[Run, ...]
    # False for hearsay that is untrue. The way out of a state may not lean on it.
    true: bool = True


@cache
def said(line, **particulars):
    defaults = {"id": "new", "at": NOW, "lines": (line,), "certified_by": "ESM"}
    return StepInput(**{**defaults, **particulars})


class Attempt:
    """One end's view of one line. Each method gives the ways of trying the step of its name."""

    def __init__(self, config, world, end, line):
        self.config, self.world, self.end, self.line = config, world, end, line
        self.runs = world.runs
        self.book = world.books[end]
        self.our_line = self.book.line(line)
        self.their_line = world.books[1 - end].line(line)
        self.ours, self.theirs = self.our_line.passage, self.their_line.passage

    def moves(self, name):
        if name in TICKETS:
            return self.ticket(name)
        if name in BLANK:
            return [self.move()]
        ways = getattr(self, name.removesuffix("_on_instrument"), None)
        assert ways, f"Give `Attempt` a method for {name}, or list it in BLANK."
        return ways()

    def move(self, runs=None, true=True, **particulars):
        return Move(said(self.line, **particulars), self.runs if runs is None else runs, true)

    def on_line(self):
        return [run for run in self.runs if run.line == self.line]

    def our_runs(self):
        holding = self.world.holding(self.line)
        return [run for run in holding if run.origin == self.end and run.train == self.ours.train]

    def coming(self):
        """The trains that Y's open passage can be about, even under a misheard number."""
        runs = [run for run in self.on_line() if run.origin != self.end]
        named = [run for run in runs if run.train == self.ours.train]
        heard_right = (
            self.theirs and self.theirs.end == "X" and self.theirs.train == self.ours.train
        )
        return named if named or heard_right or not self.config.mishearing else runs

    def without(self, runs):
        return tuple(run for run in self.runs if run not in runs)

    def with_run(self, authority, place, runs):
        return (*runs, Run(self.line, self.end, authority, place, self.ours.train, self.ours.pn))

    def heard(self, field, new, *others):
        """The other end's number, a number that nobody has said, or one used before."""
        spoken = getattr(self.theirs, field, None)
        if not self.config.mishearing:
            return [spoken or new]
        return [number for number in dict.fromkeys((spoken, new, *others)) if number]

    def pns(self, train, last):
        return self.heard("pn", NEW_PN, last) if self.config.mishearing else [int(train)]

    def ask(self):
        taken = [run.train for run in self.runs]
        if self.config.instrument != "none":
            # The last PNs are forgotten here, so the number has to tell one train from the last.
            taken += [past.train for past in (*self.our_line.recent, *self.their_line.recent)]
            taken += [self.theirs.train] if self.theirs and self.theirs.end == "X" else []
        for train in self.heard("train", NEW_TRAIN):
            yield self.move(train=NEW_TRAIN if train in taken else train)

    def grant(self):
        trains = self.heard("train", NEW_TRAIN)
        if self.theirs and self.theirs.stage == Stage.DEPARTED:
            entered = all(run.train != self.theirs.train for run in self.runs)
            trains = [NEW_TRAIN] if entered else dict.fromkeys((*trains, NEW_TRAIN))
        for train in trains:
            for pn in self.pns(train, self.book.last_pn_given):
                yield self.move(train=train, pn=pn)

    def replace_pn(self):
        for pn in self.pns(self.ours.train, self.book.last_pn_given):
            yield self.move(pn=pn)

    def receive(self):
        for pn in self.pns(self.ours.train, self.book.last_pn_received):
            yield self.move(pn=pn)

    def ticket(self, name):
        working, out = self.ours.working, self.our_runs()
        if name == "print_ticket" and out:
            yield self.move()
            return
        yield self.move(self.with_run(working, "station", self.runs))
        if name == "issue_by_hand" and out:
            runs = self.with_run(working, "station", self.without(out))
            yield self.move(runs, ticket_recovered=True)

    def deliver(self):
        yield self.move()
        yield self.move(already_done=True)

    def depart(self):
        if self.ours.ticket:
            out = self.our_runs()
            runs = (*self.without(out), *(replace(run, place="section") for run in out))
        elif any(run.authority != "paper" for run in self.world.holding(self.line)):
            # The instrument holds the signal at danger. It knows nothing of trains on paper.
            return
        else:
            runs = self.with_run("signal", "section", self.runs)
        yield self.move(runs)
        yield self.move(runs, already_done=True)

    def record_departure(self):
        yield self.move(true=any(run.place != "station" for run in self.coming()))

    def arrive(self):
        # A train with a ticket may have run before X entered its departure.
        for run in self.coming():
            yield self.move(self.without([run]))
        # On the instrument's own signal, it is the instrument that shows the arrival.
        ticketed = any(run.place == "station" for run in self.coming())
        on_paper = self.ours.working == "paper" or self.our_line.suspended
        waiting = self.theirs and self.theirs.end == "X" and self.theirs.stage != Stage.DEPARTED
        standing = all(run.place == "station" for run in self.on_line())
        early = waiting and standing and self.theirs.train == self.ours.train
        if self.config.early_arrivals and early and (ticketed or on_paper):
            yield self.move(true=False)

    clear_section = arrive

    def record_arrival(self):
        yield self.move(true=not self.our_runs())

    def record_detained(self):
        yield self.move(true=all(run.train != self.ours.train for run in self.coming()))

    def cancel_inquiry(self):
        yield self.move()
        if out := self.our_runs():
            if self.ours.stage == Stage.DEPARTED:
                yield self.move(ticket_recovered=True)
                yield self.move(self.without(out), ticket_recovered=True, train_returned=True)
            else:
                yield self.move(self.without(out), ticket_recovered=True)

    spoil = cancel_inquiry

    def correct(self):
        for train in self.heard("train", NEW_TRAIN, self.their_line.recent[-1].train):
            yield self.move(about="past", train=train)
            if self.ours:
                ran = [run for run in self.on_line() if run.origin == self.end]
                runs = (*self.without(ran), *(replace(run, train=train) for run in ran))
                yield self.move(runs, about=self.ours.id, train=train)

    def gate_silent(self):
        yield self.move(gate="1")

    def suspend(self):
        for cause in self.config.causes:
            for certifier in ("", "ESM")[: 1 + bool(standing_blocks(self.our_line))]:
                means = self.book.means or "block_phone"
                yield self.move(cause=cause, means=means, certified_by=certifier)

    def remove_obstruction(self):
        yield self.move()

    def change_means(self):
        for means in self.config.layouts[self.end].means:
            yield self.move(means=means)

    def late_entry(self):
        """A train that the other end sent, and that came in without this end entering it."""
        for run in self.on_line():
            unentered = not (self.ours and self.ours.train == run.train)
            if run.place == "arrived" and run.origin != self.end and unentered:
                past = PastTrain(run.train, run.pn, self.config.layouts[run.origin].sends)
                yield self.move(self.without([run]), trains=(past,))

    def bring_forward(self):
        """Any train that either book knows and that has arrived, and the one in the section."""
        holding = self.world.holding(self.line)
        run = next((run for run in holding if run.place == "section"), None)
        in_section = run and PastTrain(run.train, run.pn, self.config.layouts[run.origin].sends)
        lists = [self.our_line.recent, self.their_line.recent]
        if self.theirs and self.theirs.stage == Stage.DEPARTED:
            lists.append((PastTrain(self.theirs.train, self.theirs.pn, self.theirs.direction),))
        for recent in dict.fromkeys(lists):
            if all(run.train != past.train for run in holding for past in recent):
                yield self.move(trains=recent, in_section=in_section)


def standing_blocks(line):
    suspended = line.suspended
    causes = set(suspended.causes) - set(suspended.certified) if suspended else set()
    return causes & set(terms.NO_EXCHANGE)


def arrivals(world):
    """A train reaches the far end whether or not anyone writes it down."""
    for run in world.runs:
        if run.place == "section":
            others = (each for each in world.runs if each is not run)
            yield replace(world, runs=(*others, replace(run, place="arrived")))
