"""The messages of single line working, with the prescribed words (SR 6.02.1)."""

from datetime import datetime
from typing import Any
from uuid import UUID

from registers.actions import block_rows
from registers.actions.base_form import Shortcut, form_for
from registers.actions.procedures.line_clear import ExchangeForm, GatesForm
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Gate, Pick, Reason, ShortText
from registers.models.block import SINGLE_LINE
from registers.rules import cautions, terms, wording
from registers.rules.context import RuleContext, clock_time
from registers.rules.procedures import single_line
from registers.rules.procedures.single_line import Spell
from registers.rules.state import Direction, Way
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


class MessageForm(ExchangeForm, GatesForm):
    """Either end sends the message, and the other acknowledges it with the same form."""

    usually_filled = {"pn"}

    @classmethod
    def drawn_for(cls, step: Step, ctx: RuleContext) -> list[object]:
        working = ctx.book.single_line
        return [working and working.id, working and working.way, *super().drawn_for(step, ctx)]

    def add_message(self) -> None:
        self.add_gates()
        for field in self.fields.values():
            if isinstance(field, Gate):
                field.help_text = _("The gateman's PN once he is told, or why he need not be")
        self.add_their_message_number(required=False)
        self.fields["refers_to"].label = _("If you are answering their message: its number")
        self.add_exchange()
        if not self.draws:
            self.fields["pn"].required = True


@form_for("work_single_line")
class WorkSingleLineForm(MessageForm):
    passes = {"means", "reason"}
    mended_in = {"vhf-not-permitted": "means"}

    def add_fields(self) -> None:
        ctx, other = self.ctx, self.ctx.linked_other_end
        ours, theirs = ctx.book.single_line, other.single_line if other else None
        first, second = ctx.layout.here, self.there
        first, second = (first, second) if ctx.line_name == ctx.layout.receives else (second, first)
        ways = {
            Way.WRONG.value: _("Wrong way: trains from {station}", station=first),
            Way.RIGHT.value: _("Right way: trains from {station}", station=second),
        }
        way = Way.RIGHT if ours and ours.way == Way.WRONG else Way.WRONG
        self.add(
            "way", Pick(_("The {line} is worked", line=ctx.line_words), ways, initial=way.value)
        )
        if theirs and not single_line.alike(ours, theirs):
            self.fields["way"].initial = theirs.way.value
        self.facts.append((_("Last train"), wording.last_train(ctx)))
        if ours is None:
            self._add_particulars(theirs.place if theirs else "")
        # A suspension's message fixes the means, and another changes it.
        open_to = [ctx.means] if any(line.suspended for line in ctx.lines) else ctx.layout.means
        means = {each: terms.MEANS[each] for each in open_to}
        self.add("means", Pick(_("Means of communication"), means, initial=ctx.means))
        self.add(
            "line_is_clear", Confirmation(_("The last train on this line has arrived complete"))
        )
        ready = _("The instruments and signals are set for that way (SR 6.02.1, paras 4, 9 and 11)")
        self.add("instruments_set", Confirmation(ready))
        self.add_message()

    def _add_particulars(self, place: str) -> None:
        lost = self.ctx.on(single_line.other_line(self.ctx.line_name))
        lines = filter(None, (lost.line, lost.linked_other_line))
        cause = next((each.reason for line in lines for each in line.obstructions), "")
        self.add("reason", Reason(_("Cause"), initial=terms.as_shown(cause)))
        where = _("Kilometre of the obstruction on the {line}", line=lost.line_words)
        self.add("place", ShortText(where, initial=place))
        self.add("clear_by", ShortText(_("Who reported in writing that this line is clear")))
        self.add("ordered_by", ShortText(_("Operations manager who ordered it")))
        if single_line.has_a_train(lost) and not single_line.out_of_use(lost):
            disabled = _("The train on the {line} is disabled", line=lost.line_words)
            self.add("disabled", Confirmation(disabled))

    def step_input(self) -> dict[str, Any]:
        data = self.cleaned_data
        spell = Spell(Way(data["way"]), data.get("place", ""), data.get("disabled", False))
        return {**super().step_input(), "details": spell}

    @classmethod
    def title(cls, step: Step, ctx: RuleContext) -> str:
        return _("Change the way") if ctx.book.single_line else step.title

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return True

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        possible = ctx.line_name in tuple(Direction) and ctx.book.single_line is None
        return [Shortcut(_("Single line working, on this line"), "")] if possible else []


def _last_train(ctx: RuleContext, wrong_line: bool, answering: bool) -> str:
    """The sentence of the prescribed messages about the last train, if the register has one."""
    if not ctx.line.recent:
        return ""
    past = ctx.line.recent[-1]
    sent = past.direction == ctx.layout.sends
    left = {
        (True, False): _("my station"),
        (True, True): _("my station in the wrong line"),
        (False, False): _("from your station"),
        (False, True): _("from your station in the wrong line"),
    }[sent, wrong_line]
    arrived = _("at your station") if sent else _("at my station")
    run = {
        "train": past.train,
        "left": _timed(left, past.left_at),
        "arrived": _timed(arrived, past.arrived_at),
    }
    if answering:
        return _("Train No. {train} which left {left} has arrived complete {arrived}.", **run)
    return _("Last Train {train} which left {left} arrived completely {arrived}.", **run)


def _timed(place: str, at: datetime | None) -> str:
    return _("{place} at {time}", place=place, time=clock_time(at)) if at else place


def _send(writer: StepWriter, ctx: RuleContext, order: str, done: str, answering: bool) -> None:
    """Writes the numbered message: `order` from the end that proposes, `done` in its answer."""
    typed, pn = writer.cleaned_data, writer.input.pn or 0
    theirs = typed["refers_to"].upper()
    answering = answering or bool(theirs)
    understood = _("Your message is understood.") if answering else ""
    if theirs:
        understood = _("Your message No. {number} is understood.", number=theirs)
    words = [understood, _last_train(ctx, ctx.wrong_way, answering), done if answering else order]
    words.append(_("PN {pn}, {words}.", pn=pn, words=wording.pn_in_words(pn)))
    writer.message(writer.take_message(), joined(words))
    gates = [
        f"Gate {each['gate']}: {'PN ' * bool(each['pn'])}{each['pn'] or each['reason']}."
        for each in typed["gates"]
    ]
    received = f"Received PN {writer.input.pn_received}." if writer.input.pn_received else ""
    if remark := joined([received, *gates]):
        writer.remark(remark)
    other, heard = ctx.linked_other_end, writer.input.pn_received
    if answering and other and heard and heard != other.last_pn_given:
        writer.advise(
            _(
                "The private number that you received is not the last that {there} gave. Have it "
                "repeated, and write the right one in a note.",
                there=ctx.layout.there,
            )
        )


def _introduction(writer: StepWriter) -> str:
    ctx, typed = writer.after, writer.cleaned_data
    lost = terms.LINES[single_line.other_line(ctx.line_name)]
    return _(
        "Cause: {reason}. The {lost} is obstructed at {place}. The {line} is reported clear by "
        "{clear_by}. Restrictions: {restrictions}. Ordered by {ordered_by}.",
        lost=lost,
        line=ctx.line_words,
        restrictions=cautions.listed(cautions.in_force(ctx)) or _("none"),
        **{name: typed[name] for name in ("reason", "place", "clear_by", "ordered_by")},
    )


_CANCELLING = {
    Way.RIGHT: (
        _("Cancel the right line working of trains."),
        _("Right line working of trains is cancelled."),
    ),
    Way.WRONG: (
        _("Cancel the wrong line working of trains."),
        _("Wrong line working of trains is cancelled."),
    ),
}


def _introducing(way: Way, line: str) -> tuple[str, str]:
    """The order, and its answer."""
    if way == Way.RIGHT:
        return (
            _(
                "Introduce right line working of trains on the {line}, with TSL in force.",
                line=line,
            ),
            _(
                "Right line working of trains is introduced on the {line}, with TSL in force.",
                line=line,
            ),
        )
    return (
        _("Introduce wrong line working of trains on the {line}, with TSL in force.", line=line),
        _(
            "Wrong line working of trains is introduced on the {line}, with TSL in force.",
            line=line,
        ),
    )


@action("work_single_line")
def work_single_line(writer: StepWriter) -> None:
    ctx, working, other = (
        writer.before,
        writer.after.book.single_line,
        writer.before.linked_other_end,
    )
    assert working is not None
    writer.subject, typed = UUID(working.id), writer.cleaned_data
    order, done = _introducing(working.way, ctx.line_words)
    if ctx.way:
        cancel, cancelled = _CANCELLING[ctx.way]
        order, done = joined([cancel, order]), joined([cancelled, done])
    else:
        block_rows.open_working(
            writer,
            working.id,
            SINGLE_LINE,
            purpose=f"On the {ctx.line_words}. Cause: {typed['reason']}"[:200],
            place=working.place,
            in_charge=typed["ordered_by"],
        )
        order, done = (joined([_introduction(writer), each]) for each in (order, done))
    _send(
        writer,
        ctx,
        order,
        done,
        other is not None and single_line.alike(working, other.single_line),
    )


@form_for("end_single_line")
class EndSingleLineForm(MessageForm):
    passes = {"certified_by"}
    mended_in = {"certificate-needed": "certified_by"}
    usually_filled = {"certified_by"}

    def add_fields(self) -> None:
        working = self.ctx.book.single_line
        hint = (
            ""
            if working and working.trains_ran
            else _("Empty to call it off, since no train has run")
        )
        who = _("Engineering official who certified the other line clear, in writing")
        self.add("certified_by", ShortText(who, required=False, help_text=hint))
        self.add_message()

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return ctx.line.passage is None


@action("end_single_line")
def end_single_line(writer: StepWriter) -> None:
    working, other = writer.before.book.single_line, writer.before.linked_other_end
    assert working is not None
    writer.subject, certifier = UUID(working.id), writer.input.certified_by
    order, done = _("Cancel the TSL working of trains."), _("TSL working is cancelled.")
    if certifier:
        line = terms.LINES[single_line.other_line(working.line)]
        lost = _("The {line} is certified by {certifier}.", line=line, certifier=certifier)
        order = _("Cancel the TSL working of trains and introduce Normal Double line working.")
        done = _("TSL working is cancelled and Normal Double line working is introduced.")
        order, done = joined([order, lost]), joined([done, lost])
    block_rows.close_working(writer, working.id, certified_by=certifier)
    answering = other is not None and other.ended_single_line == working.id
    _send(writer, writer.before.on(working.line), order, done, answering)
