"""Going on paper, the numbered messages, and going back to the instrument."""

from collections.abc import Iterator
from typing import Any

from registers.common.fields import Confirmation, Number, Pick, PickSeveral, ShortText
from registers.forms.base import EntryForm, form_for
from registers.rules import no_exchange, section_checks, terms
from registers.rules.context import western_digits
from registers.rules.wording import last_train


class SectionForm(EntryForm):
    """It concerns every line, whichever line's desk it is entered from."""

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "lines": self.ctx.layout.lines}


class MeansForm(EntryForm):
    def add_means(self) -> None:
        provided = {means: terms.MEANS[means] for means in self.ctx.layout.means}
        hint = "In order of priority. Choosing a lower one records that those above have failed."
        self.add("means", Pick("Means", provided, initial=self.ctx.means, help_text=hint))

    def add_cause_and_means(self) -> None:
        suspended = self.ctx.line.suspended
        cause = suspended.causes[-1] if suspended else "instrument_failure"
        causes = terms.causes_for(self.section.lines, self.section.instrument)
        self.add("cause", Pick("Cause", causes, initial=cause))
        self.add_means()
        if standing := [each for line in self.ctx.lines for each in no_exchange.standing(line)]:
            hint = f"{terms.CAUSES[standing[0]]} stands until someone is named, whatever the cause"
            who = ShortText("Who certified the line safe", required=False, help_text=hint)
            self.add("certified_by", who)


@form_for("suspend")
class SuspendForm(MeansForm):
    def add_fields(self) -> None:
        self.add_cause_and_means()
        self.add_lines()


@form_for("acknowledge_suspension")
class AcknowledgeForm(MeansForm):
    def add_fields(self) -> None:
        ctx = self.ctx
        if ctx.linked_other_end is None:
            self.this_month = f"{self.snapshot.register.there.code}/{ctx.now:%m}/"
            example = f"Such as {self.this_month}1. This month, the last figure alone will do"
            self.add("refers_to", ShortText("Number of their message", 30, help_text=example))
            self.add_cause_and_means()
            self.add_lines()
            return
        waiting = {name: section_checks.unanswered(ctx.on(name)) for name in ctx.layout.lines}
        self.sent = waiting[ctx.line_name] or next(filter(None, waiting.values()), None)
        self.add_lines([name for name, sent in waiting.items() if sent and sent == self.sent])
        if self.sent:
            self.facts += [
                ("Their message", self.sent.number),
                ("Cause", terms.CAUSES[self.sent.cause]),
                ("Means", terms.MEANS[self.sent.means]),
            ]
            if self.sent.certified_by:
                self.facts.append(("Line certified safe by", self.sent.certified_by))

    def step_input(self) -> dict[str, Any]:
        given = super().step_input()
        if self.ctx.linked_other_end is None:
            number = western_digits(given["refers_to"]).upper()
            return {
                **given,
                "refers_to": self.this_month + number if number.isdecimal() else number,
            }
        sent = self.sent
        if sent is None:
            return given
        said = {"cause": sent.cause, "means": sent.means, "certified_by": sent.certified_by}
        return {**given, **said, "refers_to": sent.number}


@form_for("record_acknowledgement")
class RecordAcknowledgementForm(EntryForm):
    def add_fields(self) -> None:
        sent = self.ctx.line.sent
        self.add_lines([line.name for line in self.ctx.lines if sent and line.sent == sent])
        if sent:
            self.facts.append(("Their acknowledgement", f"No. {sent.number}A"))


@form_for("change_means")
class ChangeMeansForm(MeansForm, SectionForm):
    advice = "This makes a new numbered message, which the other end acknowledges."

    def add_fields(self) -> None:
        self.add_means()


@form_for("advise")
class AdviseForm(SectionForm):
    def add_fields(self) -> None:
        advised = self.snapshot.state.advised
        remaining = {whom: words for whom, words in terms.ADVISED.items() if whom not in advised}
        self.add("advised", PickSeveral("Advised of the suspension", remaining or terms.ADVISED))


@form_for("resume")
class ResumeForm(EntryForm):
    def add_fields(self) -> None:
        ctx = self.ctx
        names = [line.name for line in ctx.lines if line.suspended]
        self.add_lines(names)
        self.facts += [(f"Last train, {terms.LINES[n]}", last_train(ctx.on(n))) for n in names]
        causes = section_checks.causes_to_resume(ctx, names)
        conditions = terms.resumption_conditions(ctx.layout.instrument)
        add = self.add_collapsed if all(cause in conditions for cause in causes) else self.add
        add("certified_by", ShortText("Certified by (maintainer or inspector)", required=False))
        for cause in causes:
            if cause in conditions:
                self.add(f"condition_{cause}", Confirmation(conditions[cause]))
        exchanged = f"{self.there} and I exchanged the last train's times, and the section is clear"
        self.add("times_exchanged", Confirmation(exchanged))
        if ctx.layout.lines != ("single",):
            self.add("pn_given", Number("Private number given"))
            self.add("pn_received", Number("Private number received"))
        self.add("advised", PickSeveral("Advised of the resumption", terms.ADVISED, required=False))

    def unconfirmed(self) -> Iterator[str]:
        data = self.cleaned_data
        causes = section_checks.causes_to_resume(self.ctx, data["lines"])
        lines = [self.ctx.book.line(name) for name in data["lines"]]
        standing = [cause for line in lines for cause in no_exchange.standing(line)]
        # The instrument's certificate stands in for a condition, but says nothing of the track.
        # A line left suspended needs neither.
        for cause in terms.CAUSES:
            if (data["certified_by"] and cause not in standing) or cause not in causes:
                data[f"condition_{cause}"] = True
        return super().unconfirmed()
