"""Suspension and resumption: the numbered messages and the failure register."""

from uuid import UUID, uuid5

from registers.actions.pen import Pen, action
from registers.models import Suspension
from registers.rules import no_exchange, section_checks, terms, wording
from registers.rules.state import Line


def _ids(line: Line) -> tuple[UUID, UUID]:
    """The id and subject of a line's row. Lines suspended together share a subject."""
    assert line.suspended is not None
    subject = UUID(line.suspended.id)
    return uuid5(subject, line.name), subject


def _begin(pen: Pen, names: list[str], number: str) -> None:
    """Open a row of the failure register for each line that has just gone on paper."""
    _, pen.subject = _ids(pen.after.book.line(names[0]))
    for name in names:
        if pen.s.book.line(name).suspended is None:
            pk, subject = _ids(pen.after.book.line(name))
            pen.add(
                Suspension,
                id=pk,
                subject=subject,
                line=name,
                cause=pen.p.cause,
                means=pen.p.means,
                message=number,
                began_at=pen.at,
                began_by=pen.staff.name,
            )
            pen.where.state.advised = []
    cause = terms.CAUSES[pen.p.cause]
    words = [f"Block working suspended{wording.on_lines(pen.s, names)}: {cause}."]
    before, after = (
        {each for name in names for each in no_exchange.standing(s.book.line(name))}
        for s in (pen.s, pen.after)
    )
    if pen.p.certified_by and before - after:
        words.append(f"Line certified safe by {pen.p.certified_by}.")
    words += [f"{terms.CAUSES[each]} still stands." for each in sorted(after - {pen.p.cause})]
    pen.occurrence(" ".join(words))


def _note_failed_means(pen: Pen) -> None:
    provided = pen.s.layout.means
    if pen.p.means in provided and (higher := provided[: provided.index(pen.p.means)]):
        pen.occurrence(f"Failed: {'; '.join(terms.MEANS[means] for means in higher)}.")


@action("suspend")
def suspend(pen: Pen) -> None:
    names, number = section_checks.to_suspend(pen.s, pen.p), pen.take_message()
    _begin(pen, names, number)
    _note_failed_means(pen)
    pen.message(number, wording.suspension_message(pen.s, names, pen.p.means))


@action("acknowledge_suspension")
def acknowledge_suspension(pen: Pen) -> None:
    names, theirs = section_checks.to_acknowledge(pen.s, pen.p), pen.p.refers_to
    _begin(pen, names, theirs)
    _note_failed_means(pen)
    pen.message(f"{theirs}A", wording.acknowledgement(pen.s, names, pen.p.means, theirs))


@action("record_acknowledgement")
def record_acknowledgement(pen: Pen) -> None:
    line = pen.s.book.line(section_checks.awaiting_acknowledgement(pen.s, pen.p)[0])
    assert line.sent is not None
    _, pen.subject = _ids(line)
    pen.occurrence(f"{pen.s.layout.there} acknowledged, by message No. {line.sent.number}A.")


@action("change_means")
def change_means(pen: Pen) -> None:
    lines = [line for line in pen.s.lines if line.suspended]
    _, pen.subject = _ids(lines[0])
    _note_failed_means(pen)
    text = wording.suspension_message(pen.s, [line.name for line in lines], pen.p.means)
    pen.message(pen.take_message(), text)


def _names(advised: list[str]) -> str:
    return ", ".join(terms.ADVISED[whom].lower() for whom in advised)


@action("advise")
def advise(pen: Pen) -> None:
    advised = pen.typed["advised"]
    for line in pen.s.lines:
        if line.suspended:
            pk, pen.subject = _ids(line)
            row = Suspension.objects.get(id=pk)
            columns = [f"{whom}_advised_at" for whom in advised]
            if first_told := {name: pen.at for name in columns if getattr(row, name) is None}:
                pen.scribe.fill(Suspension, pk, pen.subject, **first_told)
    pen.where.state.advised = sorted({*pen.where.state.advised, *advised})
    pen.occurrence(f"Advised of the suspension: {_names(advised)}.")


@action("resume")
def resume(pen: Pen) -> None:
    s, names = pen.s, section_checks.suspended_lines(pen.s, pen.p)
    advised = _names(pen.typed["advised"])
    words = [
        f"Block instrument working is resumed{wording.on_lines(s, names)} between "
        f"{s.layout.here} and {s.layout.there} Stations."
    ]
    for name in names:
        pk, pen.subject = _ids(s.book.line(name))
        pen.scribe.fill(
            Suspension,
            pk,
            pen.subject,
            resumed_at=pen.at,
            resumed_by=pen.staff.name,
            causes=section_checks.causes_to_resume(s, [name]),
            certified_by=pen.p.certified_by,
            resumption_advised=advised,
        )
        words.append(f"Last train{wording.on_lines(s, [name])}: {wording.last_train(s.on(name))}.")
    if pen.p.certified_by:
        words.append(f"Tested and certified by {pen.p.certified_by}.")
    else:
        conditions = terms.resumption_conditions(s.layout.instrument)
        words += [f"{conditions[cause]}." for cause in section_checks.causes_to_resume(s, names)]
    if "pn_given" in pen.typed:
        words.append(f"PN given {pen.typed['pn_given']}, received {pen.typed['pn_received']}.")
    if advised:
        words.append(f"Advised: {advised}.")
    pen.message(pen.take_message(), " ".join(words))
