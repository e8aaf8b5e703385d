"""What an SM may try next. He mishears, acts out of turn and believes what he is told.

Each method gives what he types for the step of its name, with what then follows on the railway.
It gives None where he would be misreporting something that he can see for himself.
"""

from datetime import timedelta

from registers.rules import terms
from registers.rules.context import clock_time
from registers.rules.state import Stage
from tests.walk.lost_line_attempts import LostLineAttempts
from tests.walk.railway import Run, nothing

CAUSES = ("instrument_failure", "tol_buzzer", *terms.NO_EXCHANGE)
CERTIFIER = "Sample Inspector"


class Attempt(LostLineAttempts):
    def __init__(self, walk, end, line):
        self.walk, self.end, self.line, self.chance = walk, end, line, walk.chance
        self.track, self.random = walk.tracks[line], walk.random
        self.ctx, self.far = walk.ctx(end, line), walk.ctx(1 - end, line)
        self.ours, self.theirs = self.ctx.line.passage, self.far.line.passage

    def of(self, name):
        way = getattr(self, name.removesuffix("_on_instrument"), None)
        return way() if way else ({}, nothing)

    def heard(self, field):
        said = getattr(self.theirs, field, None)
        return said if said and not self.chance("mishearing") else self.walk.fresh(field)

    def as_listed(self, run):
        return {"train": run.train, "pn": run.pn, "from": self.walk.codes[run.origin]}

    def unguarded(self):
        self.track.unguarded = True

    def ask(self):
        # A train whose line clear was cancelled is often asked for again.
        closed = self.ctx.line.closed
        again = closed and closed.end == "X" and closed.train and self.random.random() < 0.5
        ran = again and any(run.train == closed.train for run in self.track.runs)
        train = closed.train if again and not ran else self.walk.fresh("train")
        return {"train": train, "supervisor": CERTIFIER}, nothing

    def grant(self):
        sending = self.theirs and self.theirs.end == "X"
        entered = sending and self.theirs.train in self.track.entered_as_arrived
        train = self.heard("train") if sending and not entered else self.walk.fresh("train")
        return {"train": train, "pn": self.walk.fresh("pn"), "supervisor": CERTIFIER}, nothing

    def replace_pn(self):
        return {"pn": self.walk.fresh("pn")}, nothing

    def receive(self):
        giving = self.theirs and self.theirs.end == "Y"
        return {"pn": self.heard("pn") if giving else self.walk.fresh("pn")}, nothing

    def _run(self, authority, place, pn=None):
        ours = self.ours
        self.track.runs.append(Run(ours.train, pn or ours.pn, self.end, ours.id, authority, place))

    def _ticketed(self, pn=None):
        self._run(self.ours.working, "station", pn)
        if self.ctx.way:
            # Its T/D 602 lists the cautions.
            self._warn(self.ours.train)

    def issue(self):
        return {}, self._ticketed

    def issue_by_hand(self):
        done, pn = self.chance("too late"), self.ours.pn or self.heard("pn")

        def written():
            self.track.remove(self.track.of(self.ours))
            self._ticketed(pn)
            self.track.unguarded |= done

        return {"ticket_recovered": True, "already_done": done, "pn": pn}, written

    def deliver(self):
        return {"already_done": self.chance("too late")}, nothing

    def _signal_is_off(self):
        """The instrument knows nothing of trains on paper, and needs the other end's consent."""
        if any(run.authority != "paper" for run in self.track.holding):
            return False
        if self.ctx.link == "linked":
            return True
        # A paired end cannot know of a train that the other end never entered.
        theirs = self.theirs
        consent = theirs and theirs.end == "Y" and theirs.working == "instrument"
        return bool(consent) and theirs.id not in self.track.ended

    def depart(self):
        passes_at_danger = not self.ours.ticket and not self._signal_is_off()
        if passes_at_danger and not self.chance("rogue"):
            return None

        def left():
            for run in self.track.of(self.ours):
                run.place = "section"
            if not self.ours.ticket:
                self._run("signal", "section")
                self.track.unguarded |= passes_at_danger

        return {"already_done": self.chance("too late")}, left

    def _coming(self):
        """The train that Y's passage is about, even if one of its numbers was misheard."""
        runs = [run for run in self.track.runs if run.origin != self.end]
        runs = [run for run in runs if run.train not in self.track.entered_as_arrived]
        about = [run for run in runs if run.train == self.ours.train or run.pn == self.ours.pn]
        return about[-1] if about else None

    def arrive(self):
        run = self._coming()
        if run is None:
            return None
        # On the instrument's own signal it is the instrument that shows the arrival.
        early = run.place == "station" and self.chance("hearsay")
        if run.place == "station" and not early:
            return None

        def entered():
            self.track.entered_as_arrived.add(run.train)
            if run.place == "section":
                self.track.reach_the_far_end(run)

        return {"certified_by": CERTIFIER}, entered

    clear_section = arrive

    def _last_is_in(self):
        last = self.ctx.line.recent[-1:]
        return not any(
            run.train == past.train or run.pn == past.pn
            for run in self.track.holding
            for past in last
        )

    def confirm_arrival(self):
        return ({}, nothing) if self._last_is_in() else None

    def remove_obstruction(self):
        if any(each.retracted for each in self.ctx.line.obstructions) and not self._last_is_in():
            return {"never_ran": True, "complete": False}, nothing
        return {}, nothing

    def cancel_inquiry(self):
        runs, gone = self.track.of(self.ours), self.ours.stage == Stage.DEPARTED
        wrongly = gone and (not runs or self.random.random() < 0.5)
        if wrongly and not self.chance("rogue"):
            return None

        def cancelled():
            self.track.remove([] if wrongly else runs)
            self.track.unguarded |= wrongly
            theirs = self.theirs
            if theirs and theirs.end == "Y" and theirs.train in ("", self.ours.train):
                self.track.ended.add(theirs.id)

        return {"ticket_recovered": True, "train_returned": gone}, cancelled

    def spoil(self):
        return {"ticket_recovered": True}, lambda: self.track.remove(self.track.of(self.ours))

    def refuse(self):
        answered = self.ours.answers
        return {}, lambda: self.track.ended.add(answered)

    def state_detained(self):
        theirs = self.theirs
        if not theirs or theirs.stage != Stage.WITHDRAWN:
            return None
        if any(run.origin == self.end for run in self.track.holding):
            return None
        return {"train": theirs.train, "pn": theirs.pn}, lambda: self.track.ended.add(theirs.id)

    def _message(self, cause):
        certifier = CERTIFIER if self.random.random() < 0.4 else None
        means = self.random.choice(("block_phone", "vhf"))

        def entered():
            if certifier:
                self.track.blocked.clear()
            if cause in terms.NO_EXCHANGE:
                self.track.blocked.add((self.end, cause))

        return {"cause": cause, "means": means, "certified_by": certifier}, entered

    def suspend(self):
        return self._message(self.random.choice(CAUSES if self.chance("blocks") else CAUSES[:2]))

    def acknowledge_suspension(self):
        sent = self.far.line.sent
        if self.ctx.linked_other_end:
            return {}, nothing
        given, entered = self._message(sent.cause if sent else CAUSES[0])
        return given, entered

    def change_means(self):
        return {"means": self.random.choice(("block_phone", "fixed_phone", "vhf"))}, nothing

    def resume(self):
        return {"certified_by": CERTIFIER}, self.track.blocked.clear

    def bring_forward(self):
        running = [run for run in self.track.holding if run.place == "section"]
        given = {"trains": [self.as_listed(run) for run in self.track.last_three]}

        def entered():
            received = [run.train for run in self.track.last_three if run.origin != self.end]
            self.track.entered_as_arrived.update(received)
            for run in running[:1]:
                if run.origin == self.end:
                    run.passage = self.walk.ctx(self.end, self.line).line.passage.id
                else:
                    self.track.entered_as_arrived.discard(run.train)

        return given | {"in_section": self.as_listed(running[0]) if running else None}, entered

    def recover(self):
        """The two ends agree that nothing is out but the train in the section."""
        if any(run.place == "station" for run in self.track.holding):
            self.track.remove([run for run in self.track.holding if run.place == "station"])
        given, entered = self.bring_forward()
        live = self.theirs and self.theirs.stage not in (Stage.DEPARTED, Stage.ENTERED)
        self.track.unguarded |= bool(live and not self.far.line.recovering)
        return given | self.declared_blocks(), entered

    def late_entry(self):
        listed = {past.train for past in self.ctx.line.recent} | {self.ours and self.ours.train}
        missing = [run for run in self.track.last_three[-1:] if run.train not in listed]
        if not missing:
            return None
        run, at = missing[0], self.walk.now - timedelta(minutes=1)
        given = {"train": run.train, "pn": run.pn, "direction": ("up", "dn")[run.origin]}
        given |= dict.fromkeys(("asked", "line_clear", "entered", "cleared"), clock_time(at))
        received = [run.train] if run.origin != self.end else []
        return given | {"day": f"{at:%d/%m/%Y}"}, lambda: self.track.entered_as_arrived.update(
            received
        )

    def correct(self):
        """A number is put right, or the last arrival is timed afresh."""
        passage = self.ours or self.ctx.line.closed
        if passage is None:
            return None
        for run in self.track.runs:
            pn = (
                self.ours.pn
                if self.ours
                else self.ctx.line.recent[-1].pn
                if self.ctx.line.recent
                else None
            )
            if run.train == passage.train and pn and run.pn != pn:
                return {"column": "private_number", "value": run.pn}, nothing
            if run.pn == pn and run.train != passage.train:
                return {"column": "train", "value": run.train}, nothing
        if self.ours:
            return None
        return {"column": "cleared_at", "value": clock_time(self.walk.now)}, nothing

    def go_voice_only(self):
        return {}, self.unguarded
