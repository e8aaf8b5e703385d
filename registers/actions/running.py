"""The train's departure and arrival."""

from uuid import UUID

from registers.actions.pen import Pen, action
from registers.rules import codes, wording
from registers.rules.passage_effects import arrival_message_due
from registers.rules.state import Stage


def _note_controller(pen: Pen, what: str) -> None:
    if "controller_told" in pen.typed:
        pen.remark(
            f"Controller {'told' if pen.typed['controller_told'] else 'not told'} of {what}."
        )


@action("depart")
def depart(pen: Pen) -> None:
    pen.fill_train_row(entered_at=pen.at)
    _note_controller(pen, "departure")


def _note_unfit_code(pen: Pen) -> None:
    if pen.p.code and codes.departure_pn(pen.s, pen.p.code) is None:
        pen.made["advice"] = (
            f"That check code did not fit. Ask {pen.s.layout.there} for it again: your code for "
            "the arrival waits for it."
        )


@action("record_departure")
def record_departure(pen: Pen) -> None:
    _note_unfit_code(pen)
    if pen.s.passage.stage == Stage.WITHDRAWN:
        # An earlier departure may stand struck through in the column, so this is written above.
        pen.strike("entered_at", None, pen.at, "Left although line clear was withdrawn")
    else:
        pen.fill_train_row(entered_at=pen.at)


def _close(pen: Pen) -> None:
    pen.fill_train_row(cleared_at=pen.at)
    pen.close_passage()


@action("arrive")
def arrive(pen: Pen) -> None:
    _close(pen)
    _note_controller(pen, "arrival")
    _note_unfit_code(pen)
    if arrival_message_due(pen.s):
        text = wording.arrival_message(pen.passage.train, pen.passage.description, pen.at)
        pen.message(pen.take_message(), text)


@action("clear_section")
def clear_section(pen: Pen) -> None:
    _close(pen)
    words = (
        f"did not arrive complete: {pen.p.reason}. Line certified clear by {pen.p.certified_by}."
    )
    pen.occurrence(f"Train {pen.passage.train} {words}")
    if arrival_message_due(pen.s):
        pen.message(pen.take_message(), f"Train {pen.passage.train} {words}")


@action("record_arrival")
def record_arrival(pen: Pen) -> None:
    _close(pen)
    passage, number, closed = pen.passage, pen.p.refers_to, pen.after.line.closed
    if closed and closed.outcome == "cleared":
        words = f"Train {passage.train} did not arrive complete. The line is certified clear."
        pen.occurrence(f"{pen.s.layout.there} reported: {words}")
        text = f"Your number {number}. Understood. {words}"
    else:
        text = wording.arrival_acknowledgement(passage.train, passage.description, pen.at, number)
    if number:
        pen.message(f"{number}A", text)


@action("confirm_arrival")
def confirm_arrival(pen: Pen) -> None:
    last = pen.s.line.recent[-1]
    if last.passage:
        pen.subject = UUID(last.passage)
    pen.occurrence(f"Train {last.train} confirmed as out of the section. {pen.closing_code()}")
