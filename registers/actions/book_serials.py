"""Checking the serial of a form from a printed book: is it repeated, or are any skipped?"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db.models import Q

from registers.models import Unit
from registers.paper.printed_forms import printed_forms
from registers.rules.text import gettext_noop as _
from registers.state import printed_books, snapshots
from registers.state.snapshots import LineSnapshot
from registers.state.stored import PrintedBook


class BookSerial(NamedTuple):
    form: str
    serial: str


def _entered(snapshot: LineSnapshot, form: str, book: PrintedBook | None) -> Any:
    """The serial and the train of each form that may have come from this book."""
    if book or form in printed_books.NEVER_SHARED:
        users = [each.split() for each in (book.users if book else [printed_books.user(snapshot)])]
    else:
        registers = snapshots.registers_of_station(snapshot.register.station_id)
        users = [[str(each.id), name] for each in registers for name in ("main", "third")]
    if model := next((each for each in printed_forms() if each.form_name == form), None):
        among = Q(*(Q(register_id=pk, book=name) for pk, name in users), _connector=Q.OR)
        rows, train, dated_by = model.objects.filter(among, serial=None), "train", model.dated_by
    else:
        rows = Unit.objects.filter(register_id__in={pk for pk, _name in users}, form=form)
        train, dated_by = "name", "sent_at"
    if book and book.begun_at:
        rows = rows.filter(**{f"{dated_by}__gte": book.begun_at})
    return rows.values_list("printed_serial", train)


def repeated(snapshot: LineSnapshot, form: str, serial: str) -> Iterator[str]:
    """Says so if this serial is already entered."""
    if not serial:
        return
    book = printed_books.continued_by(snapshot, form, serial) or printed_books.in_use(
        snapshot, form
    )
    for printed, train in _entered(snapshot, form, book):
        if printed_books.same(printed, serial) and train:
            yield _(
                "Printed {form_name} No. {printed} is already entered, for train {train}.",
                form_name=form,
                printed=printed,
                train=train,
            )
            return
        if printed_books.same(printed, serial):
            yield _("Printed {form} No. {serial} is already entered.", form=form, serial=printed)
            return
    # Some forms have no table, and old rows are disposed of.
    if book and printed_books.same(book.last_serial, serial):
        yield _("Printed {form} No. {serial} is already entered.", form=form, serial=serial)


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
