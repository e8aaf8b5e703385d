"""Bringing forward, obstruction, total interruption and the link."""

from uuid import UUID

from registers.actions.exchange import listed
from registers.actions.pen import Pen, action
from registers.rules import section_checks, terms, two_books, wording


@action("bring_forward")
def bring_forward(pen: Pen) -> None:
    words = "Last trains brought forward:" if pen.p.trains else "No earlier train brought forward."
    pen.occurrence(words, trains=listed(pen.p.trains))
    if train := pen.p.in_section:
        pen.open_passage()
        pen.train_row(
            "Brought forward, in the section.",
            red=True,
            private_number=train.pn,
            entered_at=train.left_at,
        )


@action("obstruct")
def obstruct(pen: Pen) -> None:
    pen.occurrence(f"Obstruction{wording.on_lines(pen.s, list(pen.p.lines))}.", reason=pen.p.reason)
    pen.owe_reason("Obstruction")


@action("remove_obstruction")
def remove_obstruction(pen: Pen) -> None:
    names = section_checks.obstructed_lines(pen.s, pen.p)
    for line in map(pen.s.book.line, names):
        for passage in filter(None, (each.retracted for each in line.obstructions)):
            if pen.p.never_ran and two_books.may_never_have_come(pen.s, line) == passage:
                stated = f"It never came. {pen.s.layout.there} stated that it is detained."
                pen.remark(stated, subject=UUID(passage))
            else:
                pen.strike("cleared_at", None, pen.at, "True arrival", subject=UUID(passage))
    words = f"Obstruction removed{wording.on_lines(pen.s, names)}."
    pen.occurrence(words)
    if pen.s.other is None:
        pen.made["advice"] = f"Tell {pen.s.layout.there}: “{words}”"


@action("interrupt")
def interrupt(pen: Pen) -> None:
    pen.occurrence("Total interruption of communication.")
    # Ann 1.1d: the fact is also recorded against any message that it cut short.
    for line in pen.s.lines:
        if line.passage:
            pen.remark("Communication was interrupted.", subject=UUID(line.passage.id))


@action("restore")
def restore(pen: Pen) -> None:
    pen.occurrence("Communication restored.")


@action("go_voice_only", "relink")
def change_link(pen: Pen) -> None:
    link = terms.LINKS[pen.after.link].lower()
    pen.occurrence(f"Working with {pen.s.layout.there} is now {link}.", reason=pen.p.reason)


@action("note")
def note(pen: Pen) -> None:
    pen.occurrence(pen.p.reason)
