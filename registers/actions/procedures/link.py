"""Giving up the check against the other end, and taking it up again."""

from registers.actions.base_form import EntryForm, form_for
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Reason
from registers.rules import terms
from registers.rules.context import RuleContext
from registers.rules.state import Link
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _


@form_for("go_voice_only")
class GoVoiceOnlyForm(EntryForm):
    advice = _(
        "Entries will be checked against your own register alone, as on paper. A supervisor will "
        "see that, and why."
    )
    passes = {"reason"}

    def add_fields(self) -> None:
        self.add("reason", Reason())

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return ctx.link == Link.PAIRED and ctx.line.passage is not None


@form_for("relink")
class RelinkForm(EntryForm):
    def add_fields(self) -> None:
        if self.ctx.stored_other_end is None:
            agreed = _(
                "{there} has no open passage, and the same last three trains", there=self.there
            )
            self.add("last_three_checked", Confirmation(agreed))


@action("go_voice_only", "relink")
def change_link(writer: StepWriter) -> None:
    link = terms.LINKS[writer.after.link].lower()
    writer.add_register_row(
        f"Working with {writer.before.layout.there} is now {link}.", reason=writer.input.reason
    )
