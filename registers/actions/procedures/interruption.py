"""Total interruption of communication, and its restoration."""

from uuid import UUID

from registers.actions.base_form import EntryForm, form_for
from registers.actions.step_writer import StepWriter, action
from registers.rules.text import gettext_noop as _


@form_for("interrupt")
class InterruptForm(EntryForm):
    advice = _(
        "Only when every means has failed. No line clear can be exchanged until it is restored."
    )


@action("interrupt")
def interrupt(writer: StepWriter) -> None:
    writer.add_register_row("Total interruption of communication.")
    # Ann 1.1d: the fact is also recorded against any message that it cut short.
    for line in writer.before.lines:
        if line.passage:
            writer.remark("Communication was interrupted.", subject=UUID(line.passage.id))


@form_for("restore")
class RestoreForm(EntryForm):
    advice = _("Enter this once you can speak to the other end again.")


@action("restore")
def restore(writer: StepWriter) -> None:
    writer.add_register_row("Communication restored.")
