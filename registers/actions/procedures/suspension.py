"""Suspension and resumption: the numbered messages and the failure register."""

from collections.abc import Iterator
from typing import Any
from uuid import UUID, uuid5

from registers.actions.base_form import EntryForm, form_for
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Number, Pick, PickSeveral, ShortText
from registers.models import Suspension
from registers.rules import alarms, no_exchange, other_end, terms, wording
from registers.rules.context import RuleContext
from registers.rules.procedures import suspension
from registers.rules.state import Line
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from registers.rules.text import in_lower_case, joined
from registers.rules.wording import last_train


class SectionForm(EntryForm):
    """A form about every line, whichever line's desk it is entered from."""

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "lines": self.ctx.layout.lines}


class MeansForm(EntryForm):
    passes = {"means", "cause", "certified_by"}
    mended_in = {"vhf-not-permitted": "means"}
    usually_filled = {"certified_by"}

    def add_means(self) -> None:
        provided = {means: terms.MEANS[means] for means in self.ctx.layout.means}
        hint = _("In order of priority. Choosing a lower one records that those above have failed.")
        self.add("means", Pick(_("Means"), provided, initial=self.ctx.means, help_text=hint))

    def add_cause_and_means(self) -> None:
        suspended = self.ctx.line.suspended
        cause = suspended.causes[-1] if suspended else "instrument_failure"
        causes = terms.causes_for(self.section.lines, self.section.instrument)
        self.add("cause", Pick(_("Cause"), causes, initial=cause))
        self.add_means()
        if standing := [each for line in self.ctx.lines for each in no_exchange.standing(line)]:
            hint = _(
                "{cause} stands until someone is named, whatever the cause",
                cause=terms.CAUSES[standing[0]],
            )
            who = ShortText(_("Who certified the line safe"), required=False, help_text=hint)
            self.add("certified_by", who)


def _ids(line: Line) -> tuple[UUID, UUID]:
    """The id and subject of a line's row. Lines suspended together share a subject."""
    assert line.suspended is not None
    subject = UUID(line.suspended.id)
    return uuid5(subject, line.name), subject


def _begin(writer: StepWriter, names: list[str], number: str) -> None:
    """Open a row of the failure register for each line that has just gone on paper."""
    _, writer.subject = _ids(writer.after.book.line(names[0]))
    for name in names:
        if writer.before.book.line(name).suspended is None:
            pk, subject = _ids(writer.after.book.line(name))
            writer.add(
                Suspension,
                id=pk,
                subject=subject,
                line=name,
                cause=writer.input.cause,
                means=writer.input.means,
                message=number,
                began_at=writer.at,
                began_by=writer.staff.name,
            )
            writer.snapshot.state.advised = []
    cause = terms.CAUSES[writer.input.cause]
    words = [f"Block working suspended{wording.on_lines(writer.before, names)}: {cause}."]
    before, after = (
        {each for name in names for each in no_exchange.standing(ctx.book.line(name))}
        for ctx in (writer.before, writer.after)
    )
    if writer.input.certified_by and before - after:
        words.append(f"Line certified safe by {writer.input.certified_by}.")
    words += [
        f"{terms.CAUSES[each]} still stands." for each in sorted(after - {writer.input.cause})
    ]
    writer.add_register_row(" ".join(words))


def _note_failed_means(writer: StepWriter) -> None:
    provided = writer.before.layout.means
    if writer.input.means in provided and (
        higher := provided[: provided.index(writer.input.means)]
    ):
        writer.add_register_row(f"Failed: {'; '.join(terms.MEANS[means] for means in higher)}.")


def _names(advised: list[str]) -> str:
    return joined((in_lower_case(terms.ADVISED[whom]) for whom in advised), ", ")


@form_for("suspend")
class SuspendForm(MeansForm):
    access_key = "p"
    message_stays = True

    def add_fields(self) -> None:
        self.add_cause_and_means()
        self.add_lines()

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return not (ctx.on_paper or alarms.interrupted(ctx))

    @classmethod
    def title(cls, step: Step, ctx: RuleContext) -> str:
        return _("Change the cause") if all(line.suspended for line in ctx.lines) else step.title


@action("suspend")
def suspend(writer: StepWriter) -> None:
    names, number = suspension.to_suspend(writer.before, writer.input), writer.take_message()
    _begin(writer, names, number)
    _note_failed_means(writer)
    writer.message(number, wording.suspension_message(writer.before, names, writer.input.means))


@form_for("acknowledge_suspension")
class AcknowledgeForm(MeansForm):
    passes = {"refers_to"}
    access_key = "a"

    def add_fields(self) -> None:
        ctx = self.ctx
        if ctx.linked_other_end is None:
            self.add_their_message_number()
            self.add_cause_and_means()
            self.add_lines()
            return
        waiting = {name: other_end.unanswered_message(ctx.on(name)) for name in ctx.layout.lines}
        self.sent = waiting[ctx.line_name] or next(filter(None, waiting.values()), None)
        self.add_lines([name for name, sent in waiting.items() if sent and sent == self.sent])
        if self.sent:
            self.facts += [
                (_("Their message"), self.sent.number),
                (_("Cause"), terms.CAUSES[self.sent.cause]),
                (_("Means"), terms.MEANS[self.sent.means]),
            ]
            if self.sent.certified_by:
                self.facts.append((_("Line certified safe by"), self.sent.certified_by))

    def step_input(self) -> dict[str, Any]:
        given = super().step_input()
        if self.ctx.linked_other_end is None:
            return {**given, "refers_to": self.their_message_number()}
        sent = self.sent
        if sent is None:
            return given
        said = {"cause": sent.cause, "means": sent.means, "certified_by": sent.certified_by}
        return {**given, **said, "refers_to": sent.number}

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return not (ctx.on_paper or alarms.interrupted(ctx))

    @classmethod
    def drawn_for(cls, step: Step, ctx: RuleContext) -> list[object]:
        if theirs := ctx.linked_other_end:
            return [line.sent and line.sent.id for line in theirs.lines]
        return super().drawn_for(step, ctx)


@action("acknowledge_suspension")
def acknowledge_suspension(writer: StepWriter) -> None:
    names, theirs = (
        suspension.to_acknowledge(writer.before, writer.input),
        writer.input.refers_to,
    )
    _begin(writer, names, theirs)
    _note_failed_means(writer)
    writer.message(
        f"{theirs}A", wording.acknowledgement(writer.before, names, writer.input.means, theirs)
    )


@form_for("record_acknowledgement")
class RecordAcknowledgementForm(EntryForm):
    def add_fields(self) -> None:
        sent = self.ctx.line.sent
        self.add_lines([line.name for line in self.ctx.lines if sent and line.sent == sent])
        if sent:
            self.facts.append((_("Their acknowledgement"), _("No. {number}A", number=sent.number)))


@action("record_acknowledgement")
def record_acknowledgement(writer: StepWriter) -> None:
    line = writer.before.book.line(
        suspension.awaiting_acknowledgement(writer.before, writer.input)[0]
    )
    assert line.sent is not None
    _, writer.subject = _ids(line)
    writer.add_register_row(
        f"{writer.before.layout.there} acknowledged, by message No. {line.sent.number}A."
    )


@form_for("change_means")
class ChangeMeansForm(MeansForm, SectionForm):
    advice = _("This makes a new numbered message, which the other end acknowledges.")
    message_stays = True

    def add_fields(self) -> None:
        self.add_means()


@action("change_means")
def change_means(writer: StepWriter) -> None:
    lines = [line for line in writer.before.lines if line.suspended]
    _, writer.subject = _ids(lines[0])
    _note_failed_means(writer)
    text = wording.suspension_message(
        writer.before, [line.name for line in lines], writer.input.means
    )
    writer.message(writer.take_message(), text)


@form_for("advise")
class AdviseForm(SectionForm):
    def add_fields(self) -> None:
        advised = self.snapshot.state.advised
        remaining = {whom: words for whom, words in terms.ADVISED.items() if whom not in advised}
        self.add("advised", PickSeveral(_("Advised of the suspension"), remaining or terms.ADVISED))


@action("advise")
def advise(writer: StepWriter) -> None:
    advised = writer.cleaned_data["advised"]
    for line in writer.before.lines:
        if line.suspended:
            pk, writer.subject = _ids(line)
            row = Suspension.objects.get(id=pk)
            columns = [f"{whom}_advised_at" for whom in advised]
            if first_told := {name: writer.at for name in columns if getattr(row, name) is None}:
                writer.journal_writer.set_columns(Suspension, pk, writer.subject, **first_told)
    writer.snapshot.state.advised = sorted({*writer.snapshot.state.advised, *advised})
    writer.add_register_row(f"Advised of the suspension: {_names(advised)}.")


@form_for("resume")
class ResumeForm(EntryForm):
    passes = {"certified_by"}
    mended_in = {"certificate-needed": "certified_by"}
    usually_filled = {"certified_by"}

    def add_fields(self) -> None:
        ctx = self.ctx
        names = [line.name for line in ctx.lines if line.suspended]
        self.add_lines(names)
        self.facts += [
            (_("Last train, {line}", line=terms.LINES[n]), last_train(ctx.on(n))) for n in names
        ]
        causes = suspension.causes_to_resume(ctx, names)
        conditions = terms.resumption_conditions(ctx.layout.instrument)
        add = self.add_collapsed if all(cause in conditions for cause in causes) else self.add
        add("certified_by", ShortText(_("Certified by (maintainer or inspector)"), required=False))
        for cause in causes:
            if cause in conditions:
                self.add(f"condition_{cause}", Confirmation(conditions[cause]))
        exchanged = _(
            "{there} and I exchanged the last train's times, and the section is clear",
            there=self.there,
        )
        self.add("times_exchanged", Confirmation(exchanged))
        if ctx.layout.lines != ("single",):
            self.add("pn_given", Number(_("Private number given")))
            self.add("pn_received", Number(_("Private number received")))
        self.add(
            "advised", PickSeveral(_("Advised of the resumption"), terms.ADVISED, required=False)
        )

    def unconfirmed(self) -> Iterator[str]:
        data = self.cleaned_data
        causes = suspension.causes_to_resume(self.ctx, data["lines"])
        lines = [self.ctx.book.line(name) for name in data["lines"]]
        standing = [cause for line in lines for cause in no_exchange.standing(line)]
        # The instrument's certificate stands in for a condition, but says nothing of the track.
        # A line left suspended needs neither.
        for cause in terms.CAUSES:
            if (data["certified_by"] and cause not in standing) or cause not in causes:
                data[f"condition_{cause}"] = True
        return super().unconfirmed()

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return ctx.on_paper


@action("resume")
def resume(writer: StepWriter) -> None:
    ctx, names = writer.before, suspension.suspended_lines(writer.before, writer.input)
    advised = _names(writer.cleaned_data["advised"])
    words = [wording.resumption_message(ctx, names)]
    for name in names:
        pk, writer.subject = _ids(ctx.book.line(name))
        writer.journal_writer.set_columns(
            Suspension,
            pk,
            writer.subject,
            resumed_at=writer.at,
            resumed_by=writer.staff.name,
            causes=suspension.causes_to_resume(ctx, [name]),
            certified_by=writer.input.certified_by,
            resumption_advised=advised,
        )
        words.append(wording.last_train_on(ctx, name))
    if writer.input.certified_by:
        words.append(_("Tested and certified by {name}.", name=writer.input.certified_by))
    else:
        conditions = terms.resumption_conditions(ctx.layout.instrument)
        words += [
            wording.with_full_stop(conditions[cause])
            for cause in suspension.causes_to_resume(ctx, names)
        ]
    if "pn_given" in writer.cleaned_data:
        given, received = writer.cleaned_data["pn_given"], writer.cleaned_data["pn_received"]
        words.append(_("PN given {given}, received {received}.", given=given, received=received))
    if advised:
        words.append(_("Advised: {whom}.", whom=advised))
    writer.message(writer.take_message(), joined(words))
    state = writer.snapshot.state
    state.resumption_unadvised = None if advised else writer.subject
    failures = set(suspension.causes_to_resume(ctx, names)) - set(terms.NO_EXCHANGE)
    if failures and not state.advised:
        text = "The failure ended with no record that anyone was advised of it (BWM 8.7a)."
        writer.finding("not-advised", text)


@form_for("advise_resumption")
class AdviseResumptionForm(EntryForm):
    def add_fields(self) -> None:
        self.add("advised", PickSeveral(_("Advised of the resumption"), terms.ADVISED))


@action("advise_resumption")
def advise_resumption(writer: StepWriter) -> None:
    advised, state = _names(writer.cleaned_data["advised"]), writer.snapshot.state
    ended = state.resumption_unadvised
    resumed = Suspension.objects.filter(resumption_advised="").exclude(resumed_at=None)
    for row in resumed.filter(subject=ended) if ended else ():
        writer.subject = row.subject
        writer.journal_writer.set_columns(
            Suspension, row.id, row.subject, resumption_advised=advised
        )
    state.resumption_unadvised = None
    writer.add_register_row(f"Advised of the resumption: {advised}.")
