"""What the scenarios of a total interruption share: the 30 minutes, and the restoration.

No clock is moved. He sends one train, must keep the next, and the telephone then comes back.
"""

from registers.desk import interruption as desk
from registers.practice.rehearsal import Paper
from registers.practice.scenarios.base import TRAIN, Lesson
from registers.practice.scenarios.lost_line import Cue, LostLine
from registers.practice.simulated_master import Move
from registers.practice.speech import figure_by_figure
from registers.rules import lost_line_turn, movements
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import Movement, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

FOLLOWER = "17060"
CUT_OFF, WAITED = "cut-off", "waited"


class Interruption(LostLine):
    lessons = {
        "interval": Lesson(
            _("You let no train follow within 30 minutes."),
            _(
                "You tried to send the second train too soon. Nothing follows for 30 minutes, "
                "as the train ahead may have stopped in the section."
            ),
        ),
        "papers": Lesson(
            _("You entered what came in as the crew's papers gave it."),
            _(
                "You typed something that the crew's papers did not say. With no telephone, "
                "they are all that you have from the other end."
            ),
        ),
        "still-out": Lesson(
            _("At the restoration, you entered just what was still on its way to you."),
            _(
                "At the restoration, your list of trains still on their way to you was wrong. "
                "Compare what they sent with what has come in: that list holds the line."
            ),
        ),
    }

    def while_cut_off(self) -> Cue | None:
        """The story until the telephone comes back."""
        raise NotImplementedError

    def unprompted(self) -> Move | None:
        """What the other end enters while it is cut off."""
        raise NotImplementedError

    def ran(self, ctx: RuleContext) -> list[Movement]:
        """The trains of this rehearsal in one end's book, on every line."""
        before = self.rehearsal.movements_before
        found = (each for line in ctx.lines for each in line.movements)
        return [each for each in found if each.id not in before and each.kind == movements.TRAIN]

    def sent_by(self, ctx: RuleContext) -> list[Movement]:
        return [each for each in self.ran(ctx) if each.from_here and each.left_at]

    def can_speak(self) -> bool:
        return not self.theirs.ctx.book.interrupted

    def _met(self, *refusals: str, steps: tuple[str, ...]) -> bool:
        return self.rehearsal.refusals().filter(refusal__in=refusals, kind__in=steps).exists()

    def take_note(self) -> None:
        passed, sent = self.rehearsal.passed, self.sent_by(self.ctx)
        self._keep_their_papers()
        if self.ctx.book.interrupted:
            passed.add(CUT_OFF)
        waits = self.rung and bool(self.cue.waiting)
        if not self.can_speak():
            if waits or len(sent) > 1:
                tried = self._met("too-soon", steps=("send_train",))
                self.mark("interval", not (tried or any(each.too_late for each in sent[1:])))
        elif not self.ctx.book.interrupted:
            arrivals = ("train_arrived", "messenger_returned")
            misread = self._met("train-mismatch", "pn-mismatch", steps=arrivals)
            self.rehearsal.marks["papers"] = not misread
            self.mark("still-out", self._listed_rightly())
            passed |= {WAITED} if waits else set()

    def _keep_their_papers(self) -> None:
        """The other desk shows their words only until its next entry."""
        for line in self.theirs.ctx.lines:
            for sent in (each for each in line.movements if each.id == line.last_block_entry):
                if sent.left_at and not self.can_speak():
                    forms = (f"{sent.form} No. {sent.serial}", "T/F 602")
                    written = desk.papers_due(self.theirs.ctx.on(line.name))
                    self.rehearsal.papers[sent.name] = [
                        Paper(form, each.blanks) for form, each in zip(forms, written, strict=False)
                    ]

    def _listed_rightly(self) -> bool:
        lines = [self.ctx.on(name) for name in self.ctx.layout.lines]
        return all(
            movements.same_trains(
                (each.name for each in movements.awaited(ctx.line)),
                (each.name for each in movements.coming(ctx)),
            )
            for ctx in lines
        )

    def story(self) -> Cue:
        if CUT_OFF not in self.rehearsal.passed:
            return Cue(
                _(
                    "The block instrument, every telephone and the VHF are dead, and {there} does "
                    "not answer. Enter that all communication has failed.",
                    there=self.there,
                )
            )
        if not self.can_speak():
            return self.while_cut_off() or Cue(
                _("There is no word from {there} yet.", there=self.there)
            )
        if self.ctx.book.interrupted:
            return Cue(_("The telephone rings. Enter the restoration."), said=self._their_account())
        return self._settling()

    def following(self) -> Cue | None:
        if "interval" in self.rehearsal.marks:
            return None
        task = _(
            "Train {follower} is ready, and its crew ask to go. Send it if the rules allow.",
            follower=FOLLOWER,
        )
        return Cue(task, self.ours.line, waiting=_("Keep {follower} here", follower=FOLLOWER))

    def _their_account(self) -> str:
        sent = ""
        for each in self.sent_by(self.theirs.ctx):
            time = clock_time(each.left_at or each.at)
            one = _("{unit} at {time}", unit=figure_by_figure(each.name), time=time)
            sent = _("{one} and {other}", one=sent, other=one) if sent else one
        words = _("I have sent {trains}.", trains=sent) if sent else _("I have sent no train.")
        return self.with_their_pn(joined([words, _("No train has come in here.")]))

    def _settling(self) -> Cue:
        out = [each for each in self.sent_by(self.ctx) if each.stage == UnitStage.SENT]
        if out and WAITED not in self.rehearsal.passed:
            task = _(
                "You can speak again, but {trains} has not reached {there}. The line stays "
                "held, and no line clear can be taken.",
                trains=movements.names(out),
                there=self.there,
            )
            return Cue(task, waiting=_("Wait for its arrival"))
        for name in sorted(self.ctx.layout.lines, key=lambda name: name != self.ours.line):
            ctx = self.ctx.on(name)
            turn = lost_line_turn.of_interruption(ctx)
            if turn and turn.step == "record_train_arrived":
                said = _(
                    "Train {train} has arrived here complete.", train=figure_by_figure(turn.unit)
                )
                return Cue(_("Record what {there} reports.", there=self.there), name, said)
            if turn and turn.step == "cancel_train":
                return Cue(
                    _("{there} never sent {unit}. Cancel it.", there=self.there, unit=turn.unit),
                    name,
                )
            if arrival := self.arrival(ctx):
                return arrival
        return Cue(_("{there} has still to account for its trains.", there=self.there))

    def arrival(self, ctx: RuleContext) -> Cue | None:
        for train in movements.coming(ctx):
            task = _(
                "A train has come in on the {line}, complete. Enter its arrival.",
                line=ctx.line_words,
            )
            return Cue(task, ctx.line_name, crew=train.name)
        return None

    def next_entry(self) -> Move | None:
        if CUT_OFF not in self.rehearsal.passed:
            return None
        his = self.sent_by(self.ctx)
        if not self.can_speak():
            move = self.unprompted()
            if move or self.while_cut_off():
                return move
            field = "still_out_on_third" if self.ours.line == "third" else "still_out"
            return Move("restore", {field: [each.name for each in his]})
        if self.ctx.book.interrupted:
            return None
        coming = movements.coming(self.theirs.ctx)
        if coming and WAITED in self.rehearsal.passed:
            return Move("train_arrived", {"unit": coming[0].name, "their_serial": coming[0].serial})
        return self.due_there()

    def verdict(self) -> str:
        if CUT_OFF not in self.rehearsal.passed or self.ctx.book.interrupted:
            return ""
        if not self.can_speak():
            return _(
                "Not as set: you entered the restoration while every telephone was still dead."
            )
        if any(line.in_use for ctx in (self.ctx, self.theirs.ctx) for line in ctx.lines):
            return ""
        sent = self.sent_by(self.ctx)
        for each in sent:
            if each.too_late:
                return _(
                    "Not as set: train {train} left when the rules did not allow it.",
                    train=each.name,
                )
        if not any(each.name == TRAIN and each.stage == UnitStage.REPORTED for each in sent):
            return _(
                "Not as set: train {train} did not reach {there}.", train=TRAIN, there=self.there
            )
        return _("Done. Communication is restored, and every train is accounted for.")
