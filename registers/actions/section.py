"""Bringing forward, obstruction, total interruption and the link."""

from uuid import UUID

from registers.actions.exchange import listed
from registers.actions.step_writer import StepWriter, action
from registers.rules import section_checks, terms, two_books, wording


@action("bring_forward")
def bring_forward(writer: StepWriter) -> None:
    words = (
        "Last trains brought forward:"
        if writer.input.trains
        else "No earlier train brought forward."
    )
    writer.add_register_row(words, trains=listed(writer.input.trains))
    if train := writer.input.in_section:
        writer.open_passage()
        writer.train_row(
            "Brought forward, in the section.",
            red=True,
            private_number=train.pn,
            entered_at=train.left_at,
        )


@action("obstruct")
def obstruct(writer: StepWriter) -> None:
    writer.add_register_row(
        f"Obstruction{wording.on_lines(writer.before, list(writer.input.lines))}.",
        reason=writer.input.reason,
    )
    writer.owe_reason("Obstruction")


@action("remove_obstruction")
def remove_obstruction(writer: StepWriter) -> None:
    names = section_checks.obstructed_lines(writer.before, writer.input)
    for line in map(writer.before.book.line, names):
        for passage in filter(None, (each.retracted for each in line.obstructions)):
            if (
                writer.input.never_ran
                and two_books.may_never_have_come(writer.before, line) == passage
            ):
                stated = f"It never came. {writer.before.layout.there} stated that it is detained."
                writer.remark(stated, subject=UUID(passage))
            else:
                writer.add_correction(
                    "cleared_at", None, writer.at, "True arrival", subject=UUID(passage)
                )
    words = f"Obstruction removed{wording.on_lines(writer.before, names)}."
    writer.add_register_row(words)
    if writer.before.linked_other_end is None:
        writer.result_data["advice"] = f"Tell {writer.before.layout.there}: “{words}”"


@action("interrupt")
def interrupt(writer: StepWriter) -> None:
    writer.add_register_row("Total interruption of communication.")
    # Ann 1.1d: the fact is also recorded against any message that it cut short.
    for line in writer.before.lines:
        if line.passage:
            writer.remark("Communication was interrupted.", subject=UUID(line.passage.id))


@action("restore")
def restore(writer: StepWriter) -> None:
    writer.add_register_row("Communication restored.")


@action("go_voice_only", "relink")
def change_link(writer: StepWriter) -> None:
    link = terms.LINKS[writer.after.link].lower()
    writer.add_register_row(
        f"Working with {writer.before.layout.there} is now {link}.", reason=writer.input.reason
    )


@action("note")
def note(writer: StepWriter) -> None:
    writer.add_register_row(writer.input.reason)
