"""Ordinary days: a passage on the block instrument has a row in black, and no forms."""

from registers.actions.pen import Pen, action


@action("ask_on_instrument")
def ask_on_instrument(pen: Pen) -> None:
    pen.open_passage()
    pen.train_row(asked_at=pen.at)


@action("grant_on_instrument")
def grant_on_instrument(pen: Pen) -> None:
    pen.open_passage()
    pen.train_row(asked_at=pen.at, line_clear_at=pen.at, private_number=pen.p.pn)
