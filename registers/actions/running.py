"""The train's departure and arrival."""

from uuid import UUID

from registers.actions.step_writer import StepWriter, action
from registers.rules import codes, wording
from registers.rules.passage_effects import arrival_message_due
from registers.rules.state import Stage


def _note_controller(writer: StepWriter, what: str) -> None:
    if "controller_told" in writer.cleaned_data:
        writer.remark(
            f"Controller {'told' if writer.cleaned_data['controller_told'] else 'not told'} of {what}."
        )


@action("depart")
def depart(writer: StepWriter) -> None:
    writer.fill_train_row(entered_at=writer.at)
    _note_controller(writer, "departure")


def _note_unfit_code(writer: StepWriter) -> None:
    if writer.input.code and codes.departure_pn(writer.before, writer.input.code) is None:
        writer.result_data["advice"] = (
            f"That check code did not fit. Ask {writer.before.layout.there} for it again: your code for "
            "the arrival waits for it."
        )


@action("record_departure")
def record_departure(writer: StepWriter) -> None:
    _note_unfit_code(writer)
    if writer.before.passage.stage == Stage.WITHDRAWN:
        # An earlier departure may stand struck through in the column, so this is written above.
        writer.add_correction(
            "entered_at", None, writer.at, "Left although line clear was withdrawn"
        )
    else:
        writer.fill_train_row(entered_at=writer.at)


def _close(writer: StepWriter) -> None:
    writer.fill_train_row(cleared_at=writer.at)
    writer.close_passage()


@action("arrive")
def arrive(writer: StepWriter) -> None:
    _close(writer)
    _note_controller(writer, "arrival")
    _note_unfit_code(writer)
    if arrival_message_due(writer.before):
        text = wording.arrival_message(writer.passage.train, writer.passage.description, writer.at)
        writer.message(writer.take_message(), text)


@action("clear_section")
def clear_section(writer: StepWriter) -> None:
    _close(writer)
    words = f"did not arrive complete: {writer.input.reason}. Line certified clear by {writer.input.certified_by}."
    writer.add_register_row(f"Train {writer.passage.train} {words}")
    if arrival_message_due(writer.before):
        writer.message(writer.take_message(), f"Train {writer.passage.train} {words}")


@action("record_arrival")
def record_arrival(writer: StepWriter) -> None:
    _close(writer)
    passage, number, closed = writer.passage, writer.input.refers_to, writer.after.line.closed
    if closed and closed.outcome == "cleared":
        words = f"Train {passage.train} did not arrive complete. The line is certified clear."
        writer.add_register_row(f"{writer.before.layout.there} reported: {words}")
        text = f"Your number {number}. Understood. {words}"
    else:
        text = wording.arrival_acknowledgement(
            passage.train, passage.description, writer.at, number
        )
    if number:
        writer.message(f"{number}A", text)


@action("confirm_arrival")
def confirm_arrival(writer: StepWriter) -> None:
    last = writer.before.line.recent[-1]
    if last.passage:
        writer.subject = UUID(last.passage)
    writer.add_register_row(
        f"Train {last.train} confirmed as out of the section. {writer.closing_code()}"
    )
