"""Steps 1 to 5: forms T/A and T/B, and the train's row in the register."""

from collections.abc import Iterable
from typing import Any

from registers.actions.step_writer import StepWriter, action
from registers.models.forms import FORM_MODEL_BY_END
from registers.rules import terms, wording
from registers.rules.state import PastTrain
from registers.state import numbers


def listed(trains: Iterable[PastTrain]) -> list[dict[str, Any]]:
    return [
        {"train": t.train, "pn": t.pn, "direction": t.direction, "times": wording.running_times(t)}
        for t in trains
    ]


def form_heading(writer: StepWriter) -> dict[str, Any]:
    return {
        **writer.book_heading(),
        "id": writer.subject,
        "means": writer.after.means,
        "station": writer.before.layout.here,
        "other_master": writer.cleaned_data["other_master"],
        "other_station": writer.before.layout.there,
    }


@action("open_inquiry", "open_reply")
def open_form(writer: StepWriter) -> None:
    ctx, model = writer.after, FORM_MODEL_BY_END[writer.passage.end]
    writer.open_passage()
    form = writer.add(
        model,
        **form_heading(writer),
        serial=numbers.take_serial(writer.snapshot, model),
        opened_at=writer.at,
        direction=writer.passage.direction,
    )
    writer.result_data["serial"] = form.serial
    words = [f"{model.form_name} No. {form.number} opened with SM {form.other_master}."]
    if writer.cleaned_data.get("control_unreachable"):
        words.append("Control could not be reached.")
    elif writer.cleaned_data.get("controller_permitted"):
        words.append("Controller permitted.")
    if ctx.link == "voice":
        words.append("Voice only.")
    words.append("Last trains cross-checked:" if ctx.line.recent else "No earlier train recorded.")
    writer.add_register_row(" ".join(words), kind="cross_check", trains=listed(ctx.line.recent))


def _name_train(writer: StepWriter, **columns: Any) -> None:
    ctx, passage = writer.before, writer.passage
    if ctx.line.recent:
        last = ctx.line.recent[-1]
        left, reached = wording.ends(ctx, last.direction)
        columns |= {
            "last_train": last.train,
            "last_direction": last.direction,
            "last_left": left,
            "last_left_at": last.left_at,
            "last_arrived": reached,
            "last_arrived_at": last.arrived_at,
        }
    writer.fill_form(
        train=passage.train,
        description=passage.description,
        message_number=passage.message_number,
        asked_at=passage.asked_at,
        **columns,
    )


def _remarks(writer: StepWriter) -> str:
    words = [f"Message No. {writer.passage.message_number}, by {terms.MEANS[writer.before.means]}."]
    if writer.before.means == "control_phone" and (
        name := writer.snapshot.state.remembered.get("controller")
    ):
        words.append(f"Controller {name}.")
    if writer.input.supervisor:
        words.append(f"Supervisor present: {writer.input.supervisor}.")
    return " ".join(words)


@action("ask")
def ask_line_clear(writer: StepWriter) -> None:
    writer.result_data["message_no"] = numbers.take_message_number(writer.snapshot, writer.at)
    _name_train(writer)
    writer.train_row(_remarks(writer), asked_at=writer.at)


@action("grant")
def grant_line_clear(writer: StepWriter) -> None:
    given = {"private_number": writer.input.pn, "line_clear_at": writer.at}
    _name_train(writer, gates=writer.cleaned_data["gates"], **given)
    writer.train_row(_remarks(writer), asked_at=writer.passage.asked_at, **given)


@action("replace_pn")
def replace_private_number(writer: StepWriter) -> None:
    writer.add_correction(
        "private_number", writer.before.passage.pn, writer.input.pn, "PN cancelled and replaced"
    )


@action("receive")
def receive_line_clear(writer: StepWriter) -> None:
    writer.fill_form(private_number=writer.input.pn, line_clear_at=writer.at)
    writer.fill_train_row(private_number=writer.input.pn, line_clear_at=writer.at)
