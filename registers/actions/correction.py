"""Writing a correction. The row itself never changes."""

from uuid import UUID

from registers.actions.step_writer import StepWriter, action


@action("correct")
def correct(writer: StepWriter) -> None:
    writer.subject = UUID(writer.input.about)
    writer.add_correction(
        writer.input.column,
        writer.cleaned_data["old"],
        writer.cleaned_data["value"],
        writer.input.reason,
    )
