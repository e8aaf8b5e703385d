"""One seeded walk over every step, through the real forms and the database."""

from collections import Counter
from datetime import timedelta
from itertools import count, product
from random import Random

from registers.actions.recovery import await_recovery
from registers.common import clock
from registers.drill import filling
from registers.drill.call import Call
from registers.journal.writer import JournalWriter
from registers.rules.context import clock_time
from registers.rules.next_step import next_step
from registers.rules.procedures.single_line import other_line
from registers.rules.steps import STEPS, step_for
from registers.state import locking
from tests.cast import moment
from tests.walk import checks, lost_line_checks, unit_checks
from tests.walk.attempts import Attempt
from tests.walk.railway import Broken, Track
from tests.walk.straight_on import straight_on

ENTRIES = 70
FREEING_ROUNDS = 20
# Steps that go together. A walk takes a few of these often, since a walk that took all of them
# evenly would seldom get a train as far as its ticket.
THEMES = (
    ("cancel_inquiry", "cancel_reply", "record_detained", "state_detained"),
    ("suspend", "acknowledge_suspension", "record_acknowledgement"),
    ("suspend", "acknowledge_suspension", "resume", "change_means"),
    ("obstruct", "remove_obstruction", "retract_arrival"),
    ("issue", "issue_by_hand", "spoil"),
    ("refuse", "record_refusal", "replace_pn", "gate_silent", "clear_section"),
    ("bring_forward", "late_entry", "correct", "confirm_arrival"),
    ("go_voice_only", "relink", "record_detained"),
    ("interrupt", "restore"),
    ("interrupt", "send_train", "send_messenger", "cancel_train", "record_train_arrived"),
    ("work_single_line", "end_single_line"),
    ("record_departure", "arrive", "record_arrival"),
    ("ask_block", "permit_unit", "send_unit", "clear_block"),
    ("ask_block", "permit_unit", "withdraw_unit", "cancel_unit"),
    ("ask_block", "unit_arrived", "record_unit_arrived", "retract_arrival", "extend_block"),
    ("impose_caution", "issue_caution", "spoil_paper", "advise_notice_station", "cancel_caution"),
)
# What two SMs may truthfully enter to end every block and interruption. Relief waits for its train.
FREEING = (
    *("recover", "restore", "unit_arrived", "record_unit_arrived", "cancel_unit", "clear_block"),
    *("record_departure", "arrive", "record_arrival", "remove_obstruction"),
    *("cancel_reply", "state_detained", "record_detained"),
    *("messenger_arrived", "messenger_returned", "train_arrived", "record_train_arrived"),
    "cancel_train",
)
# What an SM first enters on the other line of a double line, as a rule.
ON_THE_OTHER_LINE = {"work_single_line": "obstruct", "end_single_line": "remove_obstruction"}
# How likely each slip is, in a walk that has it at all.
SLIPS = {
    "mishearing": 0.15,
    "hearsay": 0.6,
    "too late": 0.3,
    "blocks": 0.5,
    "rogue": 0.3,
    "old code": 0.2,
    "earlier time": 0.1,
    "wrong clock": 0.04,
    "restore": 0.03,
}


def _suspension(state, line):
    suspended = state.book.line(line).suspended
    return suspended and suspended.id


def _has_lost_a_line(known):
    return bool(known.book.interruption or known.book.single_line)


class Walk:
    def __init__(self, cast, seed, loses=""):
        """`loses` is a step that one end takes early on, and again whenever that is over."""
        self.loses = loses
        self.random = random = Random(seed)
        self.masters, self.codes = (cast.x, cast.y), ("UPW", "KMC")
        self.on_one_server = cast.x.register.link == "linked"
        self.call = None if self.on_one_server else Call()
        self.tracks = {line: Track() for line in cast.x.register.layout.lines}
        self.line = random.choice(list(self.tracks))
        self.favoured = {step for theme in random.sample(THEMES, 3) for step in theme}
        self.block_odds = random.choice((0, 0, 0.3) if loses else (0, 0.5, 0.8))
        self.care = random.choice((0.7, 0.85) if loses else (0.4, 0.6, 0.75))
        self.slips = {name: odds for name, odds in SLIPS.items() if random.random() < 0.5}
        self.times_slip = bool({"earlier time", "wrong clock"} & set(self.slips))
        self.now = moment("2026-03-10 22:30")
        self.numbers = {"train": map(str, count(17001)), "pn": count(11)}
        self.numbers["unit"] = map("U{}".format, count(1))
        self.backups, self.old_codes, self.story, self.accepted = [], [], [], Counter()

    def chance(self, slip):
        return self.random.random() < self.slips.get(slip, 0)

    def fresh(self, field):
        return next(self.numbers[field])

    def ctx(self, end, line):
        return self.masters[end].snapshot(line).ctx

    def cautions_known(self, end):
        cautions = self.tracks[self.line].cautions
        return set(cautions[end]) | (cautions[1 - end] if self.on_one_server else set())

    def take(self):
        try:
            if self.random.random() < 0.4:
                self._go_on_paper()
            for _ in range(ENTRIES):
                self._tick()
            self._free_the_line()
        except Broken as broken:
            raise Broken("\n  ".join([f"{broken}, after:", *self.story])) from None

    def _free_the_line(self):
        """There is always a true way to free the line."""
        self.slips = {}
        self.story.append("both ends set about ending every block and interruption")
        for _ in range(FREEING_ROUNDS + 3 * len(self.tracks[self.line].movements)):
            ends = [self.ctx(end, self.line) for end in (0, 1)]
            if not any(ctx.line.blocks or ctx.book.interruption for ctx in ends):
                return
            self.now += timedelta(minutes=1)
            for action, end in product(FREEING, (0, 1)):
                with clock.set_to(self.now):
                    self._enter(end, action)
        if not self.tracks[self.line].unguarded:
            raise Broken("a block or an interruption cannot be ended")

    def _go_on_paper(self):
        for end, name in (
            (0, "suspend"),
            (1, "acknowledge_suspension"),
            (0, "record_acknowledgement"),
        ):
            with clock.set_to(self.now):
                self._enter(end, name)

    def _tick(self):
        random, track = self.random, self.tracks[self.line]
        self.now += timedelta(seconds=random.choice((0, 20, 60, 240)))
        if any(self.ctx(end, self.line).book.interrupted for end in (0, 1)):
            self.now += timedelta(minutes=random.choice((0, 0, 10, 30)))
        for run in track.holding:
            if run.place == "section" and random.random() < 0.08:
                track.reach_the_far_end(run)
                self.story.append(f"train {run.train} reaches the far end")
        for trip in (*track.out, *track.moving):
            trip.left |= random.random() < 0.3
        with clock.set_to(self.now + timedelta(days=self.chance("wrong clock"))):
            if self.chance("restore"):
                self._back_up_or_restore()
            end, action = self._choose()
            if action in ON_THE_OTHER_LINE and len(self.tracks) > 1 and random.random() < 0.8:
                self._see_to_the_other_line(end, ON_THE_OTHER_LINE[action])
            self._enter(end, action)

    def _see_to_the_other_line(self, end, action):
        line = other_line(self.line)
        if action != "obstruct" or not self.ctx(end, line).line.obstructions:
            self._enter(end, action, line)

    def _choose(self):
        random = self.random
        ends = [self.ctx(end, self.line) for end in (0, 1)]
        if self.loses and not any(map(_has_lost_a_line, ends)) and random.random() < 0.3:
            return random.choice((0, 1)), self.loses
        if random.random() < self.care and (straight := straight_on(ends, random, self.block_odds)):
            return straight
        end = random.choice((0, 1))
        offered = [name for name, step in STEPS.items() if step.offered(ends[end])]
        favoured = [name for name in offered if name in self.favoured]
        roll = random.random()
        if roll < 0.06:
            return end, random.choice(list(STEPS))
        if roll < 0.55 and favoured:
            return end, random.choice(favoured)
        return end, next_step(ends[end]).step or random.choice(offered)

    def _enter(self, end, action, line=""):
        line, master = line or self.line, self.masters[end]
        attempt = Attempt(self, end, line)
        step = step_for(action, attempt.ctx)
        way = ({}, None) if step.check_stage(attempt.ctx) else attempt.of(step.name)
        if way is None:
            return
        given, follows = way
        if filling.step_meant(master.register, action, given) != action:
            # A drill's name for a unit's step would be taken for that of an interruption.
            return
        heard = self._heard(master, action.removesuffix("_on_instrument"), given)
        if self.chance("earlier time"):
            given["time"] = clock_time(self.now - timedelta(minutes=self.random.randint(1, 20)))
        given = {name: value for name, value in (heard | given).items() if value is not None}
        result = filling.perform(
            staff=master.staff, register=master.register, action=action, line=line, **given
        )
        if not result.accepted:
            return
        self.story.append(f"{clock.now():%d %H:%M} {self.codes[end]} {step.name} {given}")
        self.accepted[step.name] += 1
        follows()
        if self.call:
            self.call.listen(master.register, line)
        checks.no_time_is_still_to_come(clock.now(), result)
        checks.after_entry(self, end, line, step.name)
        unit_checks.after_entry(self, end, line, step.name, given)
        lost_line_checks.after_entry(self, end, line, step.name)
        self._guard_again()

    def _heard(self, master, action, given):
        if self.call is None:
            return {}
        heard = self.call.heard(master.register, self.line, action, given)
        if heard.get("code"):
            self.old_codes.append(heard["code"])
        if self.old_codes and self.chance("old code"):
            heard["code"] = self.random.choice(self.old_codes)
        return heard

    def _guard_again(self):
        track = self.tracks[self.line]
        if track.unguarded and not (track.holding or track.out or track.moving):
            ends = [self.ctx(end, self.line) for end in (0, 1)]
            track.unguarded = any(ctx.link == "voice" or ctx.line.in_use for ctx in ends)

    def _back_up_or_restore(self):
        """A restore puts the state back. The later rows stay, since they cannot be deleted."""
        if not self.backups or self.random.random() < 0.5:
            states = [master.snapshot().state for master in self.masters]
            self.backups.append((states, set(self.tracks[self.line].blocked)))
            return
        (states, blocked), track = self.random.choice(self.backups), self.tracks[self.line]
        ends = (0, 1) if self.on_one_server else (self.random.choice((0, 1)),)
        # Those rows would show the suspension as over, which a real backup would not.
        if any(
            _suspension(states[end], self.line)
            not in (None, _suspension(self.masters[end].snapshot().state, self.line))
            for end in ends
        ):
            return
        # And likewise of a block, a caution, single line working or an interruption.
        if any(states[end].book.line(self.line).blocks for end in ends) or any(track.cautions):
            return
        now = [self.ctx(end, self.line) for end in (0, 1)]
        if any(states[end].book.cautions for end in ends) or any(
            map(_has_lost_a_line, states + now)
        ):
            return
        for end in ends:
            journal = locking.lock_one(self.masters[end].register.id)
            JournalWriter(journal, kind="sample_restore", by=None, at=clock.now()).append_entry(
                journal.id, state=states[end]
            )
        await_recovery([self.masters[end].register for end in ends])
        # A restored book does not know which codes it has taken, or of a block entered since.
        self.old_codes.clear()
        track.blocked = {each for each in track.blocked if each[0] not in ends or each in blocked}
        track.unguarded |= any(self.ctx(end, self.line).link == "voice" for end in ends)
        self.story.append(f"{' and '.join(self.codes[end] for end in ends)} restored")
