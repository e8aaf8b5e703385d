"""Checking the serial of a form from a printed book: is it repeated, or are any skipped?"""

from collections.abc import Iterator
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Q, QuerySet

from registers.models import Correction, Register, Unit
from registers.paper.printed_forms import printed_forms
from registers.rules.text import gettext_noop as _
from registers.state import printed_books
from registers.state.snapshots import LineSnapshot
from registers.state.stored import PrintedBook

# Only the register's words and the journal hold the serials of these.
WITHOUT_ROWS = ("T/E 602", "T/F 602", "T/I 602")


class BookSerial(NamedTuple):
    form: str
    serial: str


def _entered(snapshot: LineSnapshot, form: str, book: PrintedBook | None) -> list[tuple[str, str]]:
    """The serial and the train of each form that may have come from this book."""
    model = next((each for each in printed_forms() if each.form_name == form), None)
    if book or form in printed_books.NEVER_SHARED:
        among = Q()
        for register, name in map(
            str.split, book.users if book else [printed_books.user(snapshot)]
        ):
            among |= Q(register_id=register, book=name) if model else Q(register_id=register)
    else:
        registers = Register.objects.filter(station=snapshot.register.station_id)
        among = Q(register_id__in=registers.values("id"))
    if model:
        rows, train, dated_by = model.objects.filter(among, serial=None), "train", model.dated_by
    else:
        rows, train, dated_by = Unit.objects.filter(among, form=form), "name", "sent_at"
    if book and book.begun_at:
        rows = rows.filter(**{f"{dated_by}__gte": book.begun_at})
    found = list(rows.values_list("subject", "printed_serial", train))
    mended = _corrections(rows, form) if found and model else {}
    return [(mended.get((subject, serial), serial), train) for subject, serial, train in found]


def _corrections(rows: QuerySet[Any], form: str) -> dict[tuple[UUID, str], str]:
    """The true serial, by its passage and the serial that was first entered."""
    field = "printed_serial" if form in printed_books.NEVER_SHARED else "ticket_serial"
    made = Correction.objects.filter(field=field, subject__in=rows.values("subject"))
    true: dict[tuple[UUID, str], str] = {}
    for subject, old, new in made.order_by("position").values_list("subject", "old", "new"):
        first = next((key for key, now in true.items() if (key[0], now) == (subject, old)), None)
        true[first or (subject, old)] = new
    return true


def repeated(snapshot: LineSnapshot, form: str, serial: str) -> Iterator[str]:
    """Says so if this serial is already entered."""
    continued = printed_books.continued_by(snapshot, form, serial)
    book = continued or printed_books.in_use(snapshot, form)
    entered = _entered(snapshot, form, book) if serial and form not in WITHOUT_ROWS else []
    # Its row may be disposed of, or it may have none.
    entered += [(book.last_serial, "")] if book else []
    for printed, train in entered:
        if not printed_books.same(printed, serial):
            continue
        names = {"form_name": form, "printed": printed, "train": train}
        if train:
            yield _(
                "Printed {form_name} No. {printed} is already entered, for train {train}.", **names
            )
        else:
            yield _("Printed {form_name} No. {printed} is already entered.", **names)
        return


def out_of_order(snapshot: LineSnapshot, form: str, serial: str) -> Iterator[str]:
    """Says so if this serial is not the next of its book."""
    book = printed_books.in_use(snapshot, form)
    if book is None or printed_books.continued_by(snapshot, form, serial):
        return
    last, onward = book.last_serial, printed_books.forms_between(book.last_serial, serial)
    names = {"form": form, "serial": serial, "last": last, "first": printed_books.after(last)}
    if onward == 2:
        yield _("Printed {form} No. {serial} skips No. {first}.", **names)
    elif onward and onward > 2:
        until = printed_books.after(last, onward - 1)
        yield _("Printed {form} No. {serial} skips Nos. {first} to {until}.", until=until, **names)
    elif names["first"]:
        yield _("Printed {form} No. {serial} does not follow the last one, No. {last}.", **names)


def objections(
    snapshot: LineSnapshot, used: list[BookSerial], new_book: bool
) -> dict[str, tuple[str, ...]]:
    """What is wrong with an entry's serials, as fields of `StepInput`."""
    clashes: list[str] = []
    gaps: list[str] = []
    for each in used:
        found = list(repeated(snapshot, *each))
        clashes += found
        gaps += [] if found or new_book else out_of_order(snapshot, *each)
    return {"clashes": tuple(clashes), "serial_gaps": tuple(gaps)}
