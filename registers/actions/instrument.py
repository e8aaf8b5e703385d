"""Ordinary days: a passage on the block instrument has a row in black, and no forms."""

from registers.actions.step_writer import StepWriter, action


@action("ask_on_instrument")
def ask_on_instrument(writer: StepWriter) -> None:
    writer.open_passage()
    writer.train_row(asked_at=writer.at)


@action("grant_on_instrument")
def grant_on_instrument(writer: StepWriter) -> None:
    writer.open_passage()
    writer.train_row(asked_at=writer.at, line_clear_at=writer.at, private_number=writer.input.pn)
