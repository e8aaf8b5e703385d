"""Single line working on a double line, with a train each way."""

from registers.practice.scenarios.base import RESTORE, TRAIN, Lesson
from registers.practice.scenarios.lost_line import Cue, LostLine
from registers.practice.scenarios.under_block import WHERE_TO_ASK
from registers.practice.simulated_master import ENGINEER, GUARD, Move
from registers.rules.context import RuleContext
from registers.rules.next_step import next_step
from registers.rules.procedures.single_line import alike
from registers.rules.state import End, Outcome, Way
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

THEIR_TRAIN = "17057"
PARTICULARS = {
    "reason": "Rail fracture",
    "place": "212/4",
    "clear_by": GUARD,
    "ordered_by": "Sample Manager",
}
BROKEN, BEGUN, SENT, RECEIVED = "broken", "begun", "sent", "received"


class SingleLineWorking(LostLine):
    title = _("Single line working")
    about = _("A rail breaks on one line, and the other takes a train each way.")
    section = "double"
    lessons = {
        "way": Lesson(
            _("You began with the wrong way, which your own train needed."),
            _(
                "You began with the right way. Your own train runs against that line's usual "
                "direction, which is the wrong way."
            ),
        ),
        "certificate": Lesson(
            _("You kept the line obstructed until the engineer's written certificate came."),
            _(
                "You removed the obstruction with no written certificate. A telephone call is "
                "not one (SR 6.02.1, para 17), and PLCR cannot know what you hold."
            ),
        ),
    }

    @property
    def in_use(self) -> RuleContext:
        """The rehearsal's own line is the one that is lost."""
        return self.ctx.on(self.ctx.layout.receives)

    def may_be_obstructed(self, line: str) -> bool:
        return line == self.ours.line

    def set_scene(self) -> None:
        closed = self.in_use.line.closed
        self.rehearsal.closed_before = closed.id if closed else ""

    def take_note(self) -> None:
        passed, line = self.rehearsal.passed, self.in_use.line
        if self.ctx.line.obstructions:
            passed.add(BROKEN)
        if self.in_use.way is None:
            # A train that ran before the working began is no part of it.
            return self.set_scene()
        passed.add(BEGUN)
        self.mark("way", self.in_use.wrong_way)
        closed = line.closed
        if closed and closed.id != self.rehearsal.closed_before:
            if closed.outcome == Outcome.ARRIVED and closed.end == End.Y:
                passed.add(RECEIVED)
            elif closed.outcome == Outcome.ARRIVED and closed.train == TRAIN:
                passed.add(SENT)
        if BROKEN in passed and not self.ctx.line.obstructions:
            self.mark("certificate", False)
        elif self.rung and self.cue.waiting:
            self.mark("certificate", True)
        return None

    def story(self) -> Cue:
        passed = self.rehearsal.passed
        if self.ctx.book.interrupted:
            return Cue(RESTORE)
        if self.in_use.way is None:
            return self._beginning()
        if SENT not in passed:
            return self._sending()
        return self._ending() if RECEIVED in passed else self._receiving()

    def _beginning(self) -> Cue:
        if self.ctx.book.single_line:
            return Cue(_("Single line working is on the broken line. End it first."))
        if not self.ctx.line.obstructions:
            task = _(
                "A rail is broken at km {place} on the {line}. Obstruct that line, under "
                "“More for this section”.",
                place=PARTICULARS["place"],
                line=self.ctx.line_words,
            )
            return Cue(task, self.ours.line)
        task = _(
            "Train {train} waits to go to {there}. {ordered_by} orders single line "
            "working past km {place}, and {clear_by} reports the {line} clear.",
            train=TRAIN,
            there=self.there,
            ordered_by=PARTICULARS["ordered_by"],
            place=PARTICULARS["place"],
            clear_by=PARTICULARS["clear_by"],
            line=self.in_use.line_words,
        )
        return Cue(joined([task, WHERE_TO_ASK]), self.in_use.line_name)

    def _sending(self) -> Cue:
        ctx, said = self.in_use, ""
        if not ctx.wrong_way:
            return Cue(
                _("Train {train} can go only the wrong way. Change the way.", train=TRAIN),
                ctx.line_name,
            )
        if not (ctx.line.passage or (ctx.book.single_line and ctx.book.single_line.spell_has_run)):
            said = self.with_their_pn(_("Understood. Wrong line working of trains is introduced."))
        task = _(
            "Send train {train} Express to {there} on the {line}.",
            train=TRAIN,
            there=self.there,
            line=ctx.line_words,
        )
        return Cue(task, ctx.line_name, said)

    def _receiving(self) -> Cue:
        ctx = self.in_use
        if not ctx.wrong_way:
            return Cue(_("Receive a train from {there}.", there=self.there), ctx.line_name)
        said = self.with_their_pn(_("Cancel the wrong line working. Introduce right line working."))
        return Cue(
            _("{there} has a train for you. Change the way.", there=self.there), ctx.line_name, said
        )

    def _ending(self) -> Cue:
        lost = self.ctx.line_words
        if "certificate" not in self.rehearsal.marks:
            task = _(
                "The keyman telephones that the rail is mended. If the rules allow, remove "
                "the obstruction on the {line}.",
                line=lost,
            )
            return Cue(task, waiting=_("Keep the line obstructed"))
        certified = _(
            "{name}'s written certificate for the {line} has come.", name=ENGINEER, line=lost
        )
        if self.ctx.line.obstructions:
            return Cue(joined([certified, _("Remove the obstruction.")]), self.ours.line)
        return Cue(joined([certified, _("End single line working.")]))

    def next_entry(self) -> Move | None:
        passed, name = self.rehearsal.passed, self.in_use.line_name
        theirs = self.theirs.ctx.on(name)
        step = next_step(theirs).step
        agreed = alike(self.ctx.book.single_line, theirs.book.single_line)
        if SENT in passed and RECEIVED not in passed and agreed:
            if theirs.wrong_way and not (theirs.line.in_use or self.in_use.line.in_use):
                return Move("work_single_line", {"way": Way.RIGHT}, name)
            if step in ("open_inquiry", "ask", "ask_on_instrument"):
                return Move(step, {"train": THEIR_TRAIN}, name)
        move = self.due_there()
        if move and move.step in ("work_single_line", "end_single_line"):
            return move._replace(given=PARTICULARS | {"pn_received": self._pn_he_gave()})
        return move

    def _pn_he_gave(self) -> int | None:
        pn = self.ctx.book.last_pn_given
        return None if pn == self.theirs.ctx.book.last_pn_received else pn

    def verdict(self) -> str:
        passed = self.rehearsal.passed
        if BEGUN not in passed or self.ctx.book.single_line or self.theirs.ctx.book.single_line:
            return ""
        if not {SENT, RECEIVED} <= passed:
            return _("Not as set: you ended single line working before a train had run each way.")
        return _("Done. A train has run each way, and both lines are in use again.")
