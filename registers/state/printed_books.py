"""The printed books that a station has in use, and the next serial of each.

A section has its own book of T/A and of T/B, as the forms' own note requires. Any other book may
serve several sections, and a section that carries on another's serials is taken to share its book.
"""

import re
from datetime import datetime

from registers.models.forms import FORM_MODEL_BY_END
from registers.rules.context import train_key
from registers.state.numbers import book_of
from registers.state.snapshots import LineSnapshot
from registers.state.stored import PrintedBook

LONGEST_SERIAL = 20
NEVER_SHARED = tuple(model.form_name for model in FORM_MODEL_BY_END.values())
_LAST_NUMBER = re.compile(r"(.*?)([0-9]+)([^0-9]*)")


def _key(serial: str) -> str:
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", train_key(serial))


def same(one: str, other: str) -> bool:
    """Case, spacing and leading zeros do not make two serials differ."""
    return _key(one) == _key(other)


def after(serial: str, steps: int = 1) -> str:
    """The serial so many forms later, or "" if this one has no number to count on from."""
    parts = _LAST_NUMBER.fullmatch(serial)
    later = f"{parts[1]}{int(parts[2]) + steps:0{len(parts[2])}d}{parts[3]}" if parts else ""
    return later if len(later) <= LONGEST_SERIAL else ""


def forms_between(earlier: str, later: str) -> int | None:
    """How many forms on `later` is, or None if the two are not of one series."""
    first, second = (_LAST_NUMBER.fullmatch(_key(each)) for each in (earlier, later))
    if first and second and first.group(1, 3) == second.group(1, 3):
        return int(second[2]) - int(first[2])
    return None


def user(snapshot: LineSnapshot) -> str:
    return f"{snapshot.register.id} {book_of(snapshot.line)}"


def _books(snapshot: LineSnapshot, form: str) -> list[PrintedBook]:
    return snapshot.station.printed_books.get(form, []) if snapshot.ctx.layout.printed_books else []


def in_use(snapshot: LineSnapshot, form: str) -> PrintedBook | None:
    """The book from which this line last took the form."""
    return next((book for book in _books(snapshot, form) if user(snapshot) in book.users), None)


def next_serial(snapshot: LineSnapshot, form: str) -> str:
    """The serial to offer, or "" if it is not known."""
    book = in_use(snapshot, form)
    return after(book.last_serial) if book else ""


def continued_by(snapshot: LineSnapshot, form: str, serial: str) -> PrintedBook | None:
    """The book whose next serial this is. The line's own comes first."""
    books = [in_use(snapshot, form), *([] if form in NEVER_SHARED else _books(snapshot, form))]
    return next((b for b in books if b and forms_between(b.last_serial, serial) == 1), None)


def take(snapshot: LineSnapshot, form: str, serial: str, begun_at: datetime | None = None) -> None:
    """Makes it the last serial of its book. `begun_at` says that it is the first of a new one."""
    own = in_use(snapshot, form)
    book = (None if begun_at else continued_by(snapshot, form, serial)) or own
    if book is None:
        book = PrintedBook(serial, [])
        snapshot.station.printed_books.setdefault(form, []).append(book)
    if book is not own:
        book.users.append(user(snapshot))
        if own:
            own.users.remove(user(snapshot))
    book.last_serial, book.begun_at = serial, begun_at or book.begun_at
    snapshot.station.printed_books[form] = [each for each in _books(snapshot, form) if each.users]


def correct(snapshot: LineSnapshot, form: str, old: str, new: str) -> bool:
    """Mends the last serial of this register's book, if it is `old`. Returns whether it was."""
    for book in _books(snapshot, form):
        ours = any(each.startswith(str(snapshot.register.id)) for each in book.users)
        if ours and book.last_serial == old:
            book.last_serial = new
            return True
    return False


def forget(snapshot: LineSnapshot) -> None:
    """Drops each book that this line uses, so that its next serial is read from the paper."""
    snapshot.station.printed_books = {
        form: [book for book in books if user(snapshot) not in book.users]
        for form, books in snapshot.station.printed_books.items()
    }
