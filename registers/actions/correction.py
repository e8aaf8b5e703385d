"""Writing a correction. The row itself never changes."""

from uuid import UUID

from registers.actions.pen import Pen, action


@action("correct")
def correct(pen: Pen) -> None:
    pen.subject = UUID(pen.p.about)
    pen.strike(pen.p.column, pen.typed["old"], pen.typed["value"], pen.p.reason)
