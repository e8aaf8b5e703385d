"""Serials and message numbers. The counters live in the locked rows of current state."""

from datetime import datetime

from registers.journal import sql
from registers.models.forms import LineClearForm
from registers.rules.terms import IST
from registers.state.snapshots import LineSnapshot
from tickets.models import Authority

# Enough days for an earlier actual time, or a clock that was briefly wrong.
DAYS_REMEMBERED = 16


def book_of(line: str) -> str:
    return "third" if line == "third" else "main"


def series(book: str, form_name: str) -> str:
    return f"{book} {form_name}"


def last_serial(snapshot: LineSnapshot, model: type[LineClearForm | Authority]) -> int:
    book = book_of(snapshot.line)
    # A counter that was put back would meet a used serial every time, and stop every train.
    used = f"SELECT MAX(serial) FROM {model._meta.db_table} WHERE register_id = %s AND book = %s"
    highest = sql.rows(used, snapshot.register.id, book)[0][0] or 0
    return max(snapshot.state.serials.get(series(book, model.form_name), 0), highest)


def take_serial(snapshot: LineSnapshot, model: type[LineClearForm | Authority]) -> int:
    serial = last_serial(snapshot, model) + 1
    snapshot.state.serials[series(book_of(snapshot.line), model.form_name)] = serial
    return serial


def _day(snapshot: LineSnapshot, at: datetime) -> str:
    return f"{at.astimezone(IST):%Y-%m-%d} {book_of(snapshot.line)}"


def next_message_number(snapshot: LineSnapshot, at: datetime) -> int:
    """The next message number, which runs from 1 each day in each T/A book (Ann 1.2)."""
    return snapshot.state.message_numbers.get(_day(snapshot, at), 0) + 1


def take_message_number(snapshot: LineSnapshot, at: datetime) -> int:
    numbers, today = snapshot.state.message_numbers, _day(snapshot, at)
    numbers[today] = next_message_number(snapshot, at)
    for day in sorted(numbers.keys() - {today})[:-DAYS_REMEMBERED]:
        del numbers[day]
    return numbers[today]


def _month(at: datetime) -> str:
    return f"{at.astimezone(IST):%Y-%m}"


def messages_this_month(snapshot: LineSnapshot, at: datetime) -> int:
    return snapshot.station.messages.get(_month(at), 0)


def next_message(snapshot: LineSnapshot, at: datetime) -> str:
    """Station code, month and serial, such as KMC/03/1 (BWM 8.5d)."""
    serial = messages_this_month(snapshot, at) + 1
    return f"{snapshot.register.here.code}/{at.astimezone(IST):%m}/{serial}"


def take_message(snapshot: LineSnapshot, at: datetime) -> str:
    number, messages = next_message(snapshot, at), snapshot.station.messages
    messages[_month(at)] = messages.get(_month(at), 0) + 1
    return number


def declare_messages(snapshot: LineSnapshot, at: datetime, *, today: int, month: int) -> None:
    """Sets the day's and the month's message counters to what the SM declares after a restore."""
    snapshot.state.message_numbers[_day(snapshot, at)] = today
    snapshot.station.messages[_month(at)] = month
