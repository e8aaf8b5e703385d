"""Serials and message numbers. The counters live in the locked rows of current state."""

from datetime import datetime

from django.db.models import Max

from registers.models.forms import LineClearForm
from registers.rules.terms import IST
from registers.state.snapshots import Position
from tickets.models import Ticket

# Enough days for an earlier actual time, or a clock that was briefly wrong.
DAYS_REMEMBERED = 16


def book_of(line: str) -> str:
    return "third" if line == "third" else "main"


def series(book: str, form_name: str) -> str:
    return f"{book} {form_name}"


def last_serial(where: Position, model: type[LineClearForm] | type[Ticket]) -> int:
    book = book_of(where.line)
    # A counter that was put back would meet a used serial every time, and stop every train.
    used = model._default_manager.filter(register_id=where.register.id, book=book)
    highest = used.aggregate(serial=Max("serial"))["serial"] or 0
    return max(where.state.serials.get(series(book, model.form_name), 0), highest)


def take_serial(where: Position, model: type[LineClearForm] | type[Ticket]) -> int:
    serial = last_serial(where, model) + 1
    where.state.serials[series(book_of(where.line), model.form_name)] = serial
    return serial


def _day(where: Position, at: datetime) -> str:
    return f"{at.astimezone(IST):%Y-%m-%d} {book_of(where.line)}"


def next_message_number(where: Position, at: datetime) -> int:
    """From 1 each day in each T/A book (Ann 1.2)."""
    return where.state.message_numbers.get(_day(where, at), 0) + 1


def take_message_number(where: Position, at: datetime) -> int:
    numbers, today = where.state.message_numbers, _day(where, at)
    numbers[today] = next_message_number(where, at)
    for day in sorted(numbers.keys() - {today})[:-DAYS_REMEMBERED]:
        del numbers[day]
    return numbers[today]


def _month(at: datetime) -> str:
    return f"{at.astimezone(IST):%Y-%m}"


def messages_this_month(where: Position, at: datetime) -> int:
    return where.station.messages.get(_month(at), 0)


def next_message(where: Position, at: datetime) -> str:
    """Station code, month and serial, such as KMC/03/1 (BWM 8.5d)."""
    serial = messages_this_month(where, at) + 1
    return f"{where.register.here.code}/{at.astimezone(IST):%m}/{serial}"


def take_message(where: Position, at: datetime) -> str:
    number, messages = next_message(where, at), where.station.messages
    messages[_month(at)] = messages.get(_month(at), 0) + 1
    return number


def declare_messages(where: Position, at: datetime, *, today: int, month: int) -> None:
    """After a restore, the SM says how far each has really run."""
    where.state.message_numbers[_day(where, at)] = today
    where.station.messages[_month(at)] = month
