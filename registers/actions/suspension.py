"""Suspension and resumption: the numbered messages and the failure register."""

from uuid import UUID, uuid5

from registers.actions.step_writer import StepWriter, action
from registers.models import Suspension
from registers.rules import no_exchange, section_checks, terms, wording
from registers.rules.state import Line


def _ids(line: Line) -> tuple[UUID, UUID]:
    """The id and subject of a line's row. Lines suspended together share a subject."""
    assert line.suspended is not None
    subject = UUID(line.suspended.id)
    return uuid5(subject, line.name), subject


def _begin(writer: StepWriter, names: list[str], number: str) -> None:
    """Open a row of the failure register for each line that has just gone on paper."""
    _, writer.subject = _ids(writer.after.book.line(names[0]))
    for name in names:
        if writer.before.book.line(name).suspended is None:
            pk, subject = _ids(writer.after.book.line(name))
            writer.add(
                Suspension,
                id=pk,
                subject=subject,
                line=name,
                cause=writer.input.cause,
                means=writer.input.means,
                message=number,
                began_at=writer.at,
                began_by=writer.staff.name,
            )
            writer.snapshot.state.advised = []
    cause = terms.CAUSES[writer.input.cause]
    words = [f"Block working suspended{wording.on_lines(writer.before, names)}: {cause}."]
    before, after = (
        {each for name in names for each in no_exchange.standing(ctx.book.line(name))}
        for ctx in (writer.before, writer.after)
    )
    if writer.input.certified_by and before - after:
        words.append(f"Line certified safe by {writer.input.certified_by}.")
    words += [
        f"{terms.CAUSES[each]} still stands." for each in sorted(after - {writer.input.cause})
    ]
    writer.add_register_row(" ".join(words))


def _note_failed_means(writer: StepWriter) -> None:
    provided = writer.before.layout.means
    if writer.input.means in provided and (
        higher := provided[: provided.index(writer.input.means)]
    ):
        writer.add_register_row(f"Failed: {'; '.join(terms.MEANS[means] for means in higher)}.")


@action("suspend")
def suspend(writer: StepWriter) -> None:
    names, number = section_checks.to_suspend(writer.before, writer.input), writer.take_message()
    _begin(writer, names, number)
    _note_failed_means(writer)
    writer.message(number, wording.suspension_message(writer.before, names, writer.input.means))


@action("acknowledge_suspension")
def acknowledge_suspension(writer: StepWriter) -> None:
    names, theirs = (
        section_checks.to_acknowledge(writer.before, writer.input),
        writer.input.refers_to,
    )
    _begin(writer, names, theirs)
    _note_failed_means(writer)
    writer.message(
        f"{theirs}A", wording.acknowledgement(writer.before, names, writer.input.means, theirs)
    )


@action("record_acknowledgement")
def record_acknowledgement(writer: StepWriter) -> None:
    line = writer.before.book.line(
        section_checks.awaiting_acknowledgement(writer.before, writer.input)[0]
    )
    assert line.sent is not None
    _, writer.subject = _ids(line)
    writer.add_register_row(
        f"{writer.before.layout.there} acknowledged, by message No. {line.sent.number}A."
    )


@action("change_means")
def change_means(writer: StepWriter) -> None:
    lines = [line for line in writer.before.lines if line.suspended]
    _, writer.subject = _ids(lines[0])
    _note_failed_means(writer)
    text = wording.suspension_message(
        writer.before, [line.name for line in lines], writer.input.means
    )
    writer.message(writer.take_message(), text)


def _names(advised: list[str]) -> str:
    return ", ".join(terms.ADVISED[whom].lower() for whom in advised)


@action("advise")
def advise(writer: StepWriter) -> None:
    advised = writer.cleaned_data["advised"]
    for line in writer.before.lines:
        if line.suspended:
            pk, writer.subject = _ids(line)
            row = Suspension.objects.get(id=pk)
            columns = [f"{whom}_advised_at" for whom in advised]
            if first_told := {name: writer.at for name in columns if getattr(row, name) is None}:
                writer.journal_writer.set_columns(Suspension, pk, writer.subject, **first_told)
    writer.snapshot.state.advised = sorted({*writer.snapshot.state.advised, *advised})
    writer.add_register_row(f"Advised of the suspension: {_names(advised)}.")


@action("resume")
def resume(writer: StepWriter) -> None:
    ctx, names = writer.before, section_checks.suspended_lines(writer.before, writer.input)
    advised = _names(writer.cleaned_data["advised"])
    words = [
        f"Block instrument working is resumed{wording.on_lines(ctx, names)} between "
        f"{ctx.layout.here} and {ctx.layout.there} Stations."
    ]
    for name in names:
        pk, writer.subject = _ids(ctx.book.line(name))
        writer.journal_writer.set_columns(
            Suspension,
            pk,
            writer.subject,
            resumed_at=writer.at,
            resumed_by=writer.staff.name,
            causes=section_checks.causes_to_resume(ctx, [name]),
            certified_by=writer.input.certified_by,
            resumption_advised=advised,
        )
        words.append(
            f"Last train{wording.on_lines(ctx, [name])}: {wording.last_train(ctx.on(name))}."
        )
    if writer.input.certified_by:
        words.append(f"Tested and certified by {writer.input.certified_by}.")
    else:
        conditions = terms.resumption_conditions(ctx.layout.instrument)
        words += [f"{conditions[cause]}." for cause in section_checks.causes_to_resume(ctx, names)]
    if "pn_given" in writer.cleaned_data:
        words.append(
            f"PN given {writer.cleaned_data['pn_given']}, received {writer.cleaned_data['pn_received']}."
        )
    if advised:
        words.append(f"Advised: {advised}.")
    writer.message(writer.take_message(), " ".join(words))
