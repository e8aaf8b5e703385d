"""Steps 1 to 5: forms T/A and T/B, and the train's row in the register."""

from collections.abc import Iterable
from typing import Any

from registers.actions.pen import Pen, action
from registers.models.forms import FORMS
from registers.rules import terms, wording
from registers.rules.state import PastTrain
from registers.state import numbers


def listed(trains: Iterable[PastTrain]) -> list[dict[str, Any]]:
    return [
        {"train": t.train, "pn": t.pn, "direction": t.direction, "times": wording.running_times(t)}
        for t in trains
    ]


def form_heading(pen: Pen) -> dict[str, Any]:
    return {
        **pen.book_heading(),
        "id": pen.subject,
        "means": pen.after.means,
        "station": pen.s.layout.here,
        "other_master": pen.typed["other_master"],
        "other_station": pen.s.layout.there,
    }


@action("open_inquiry", "open_reply")
def open_form(pen: Pen) -> None:
    s, model = pen.after, FORMS[pen.passage.end]
    pen.open_passage()
    form = pen.add(
        model,
        **form_heading(pen),
        serial=numbers.take_serial(pen.where, model),
        opened_at=pen.at,
        direction=pen.passage.direction,
    )
    pen.made["serial"] = form.serial
    words = [f"{model.form_name} No. {form.number} opened with SM {form.other_master}."]
    if pen.typed.get("control_unreachable"):
        words.append("Control could not be reached.")
    elif pen.typed.get("controller_permitted"):
        words.append("Controller permitted.")
    if s.link == "voice":
        words.append("Voice only.")
    words.append("Last trains cross-checked:" if s.line.recent else "No earlier train recorded.")
    pen.occurrence(" ".join(words), kind="cross_check", trains=listed(s.line.recent))


def _name_train(pen: Pen, **columns: Any) -> None:
    s, passage = pen.s, pen.passage
    if s.line.recent:
        last = s.line.recent[-1]
        left, reached = wording.ends(s, last.direction)
        columns |= {
            "last_train": last.train,
            "last_direction": last.direction,
            "last_left": left,
            "last_left_at": last.left_at,
            "last_arrived": reached,
            "last_arrived_at": last.arrived_at,
        }
    pen.fill_form(
        train=passage.train,
        description=passage.description,
        message_number=passage.message_number,
        asked_at=passage.asked_at,
        **columns,
    )


def _remarks(pen: Pen) -> str:
    words = [f"Message No. {pen.passage.message_number}, by {terms.MEANS[pen.s.means]}."]
    if pen.s.means == "control_phone" and (name := pen.where.state.remembered.get("controller")):
        words.append(f"Controller {name}.")
    if pen.p.supervisor:
        words.append(f"Supervisor present: {pen.p.supervisor}.")
    return " ".join(words)


@action("ask")
def ask_line_clear(pen: Pen) -> None:
    pen.made["message_no"] = numbers.take_message_number(pen.where, pen.at)
    _name_train(pen)
    pen.train_row(_remarks(pen), asked_at=pen.at)


@action("grant")
def grant_line_clear(pen: Pen) -> None:
    given = {"private_number": pen.p.pn, "line_clear_at": pen.at}
    _name_train(pen, gates=pen.typed["gates"], **given)
    pen.train_row(_remarks(pen), asked_at=pen.passage.asked_at, **given)


@action("replace_pn")
def replace_private_number(pen: Pen) -> None:
    pen.strike("private_number", pen.s.passage.pn, pen.p.pn, "PN cancelled and replaced")


@action("receive")
def receive_line_clear(pen: Pen) -> None:
    pen.fill_form(private_number=pen.p.pn, line_clear_at=pen.at)
    pen.fill_train_row(private_number=pen.p.pn, line_clear_at=pen.at)
