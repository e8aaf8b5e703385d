"""Giving up the check against the other end, and taking it up again."""

from registers.actions.base_form import EntryForm, form_for
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Reason
from registers.rules import terms


@form_for("go_voice_only")
class GoVoiceOnlyForm(EntryForm):
    advice = (
        "Entries will be checked against your own register alone, as on paper. "
        "A supervisor will see that, and why."
    )

    def add_fields(self) -> None:
        self.add("reason", Reason())


@form_for("relink")
class RelinkForm(EntryForm):
    def add_fields(self) -> None:
        if self.ctx.stored_other_end is None:
            agreed = f"{self.there} has no open passage, and the same last three trains"
            self.add("last_three_checked", Confirmation(agreed))


@action("go_voice_only", "relink")
def change_link(writer: StepWriter) -> None:
    link = terms.LINKS[writer.after.link].lower()
    writer.add_register_row(
        f"Working with {writer.before.layout.there} is now {link}.", reason=writer.input.reason
    )
