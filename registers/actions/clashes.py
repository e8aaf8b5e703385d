"""Earlier records that an entry would contradict: a printed serial, or a train on the line."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from registers.models import Correction, Passage, Register, TrainSignalRow, Unit
from registers.models.forms import LineClearForm
from registers.paper.corrections import overlay
from registers.rules.context import clock_time, train_key
from registers.rules.terms import IST
from registers.rules.text import gettext_noop as _
from tickets.models import Authority
from tickets.times import ddmmyyyy

# A train's row is filed under the day on which it was asked, and may run on past that.
DAYS_EITHER_SIDE = timedelta(days=2)


def _serial_key(serial: str) -> str:
    """A printed serial in a form to compare.

    Case, spacing and leading zeros do not make two printed serials differ.
    """
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", train_key(serial))


def serial_used(
    register: Register, model: type[LineClearForm | Authority], serial: str
) -> Iterator[str]:
    """Says so if this printed serial is already entered.

    A station has one printed book of a form, whichever section it is used for.
    """
    written = model._default_manager.filter(register_id__in=_of_station(register), serial=None)
    return _repeats(model.form_name, serial, written.values_list("printed_serial", "train"))


def unit_serial_used(register: Register, form: str, serial: str) -> Iterator[str]:
    """As `serial_used`, for a unit's authority from a printed book."""
    written = Unit.objects.filter(register__in=_of_station(register), form=form)
    return _repeats(form, serial, written.values_list("printed_serial", "name"))


def _of_station(register: Register) -> QuerySet[Register, Any]:
    return Register.objects.filter(station=register.station_id).values("id")


def _repeats(form: str, serial: str, written: Iterable[tuple[str, str]]) -> Iterator[str]:
    for printed, train in written if serial else ():
        if _serial_key(printed) == _serial_key(serial):
            yield _(
                "Printed {form_name} No. {printed} is already entered, for train {train}.",
                form_name=form,
                printed=printed,
                train=train,
            )
            return


def overlaps(
    register: Register,
    line: str,
    train: str,
    began: datetime,
    ended: datetime,
    but: UUID | None = None,
) -> Iterator[str]:
    """Other trains that held the line between these times, each from line clear to arrival."""
    days = [
        began.astimezone(IST).date() - DAYS_EITHER_SIDE,
        ended.astimezone(IST).date() + DAYS_EITHER_SIDE,
    ]
    found = TrainSignalRow.objects.filter(
        register=register, line=line, kind="train", day__range=days
    )
    rows = [row for row in found.order_by("position") if row.id != but]
    corrections = list(Correction.objects.filter(subject__in=found.values("id")))
    passages = Passage.objects.filter(id__in=found.values("id"))
    closed = dict(passages.values_list("id", "closed_at"))
    for row in rows:
        cells = {name: cell.value for name, cell in overlay(row, corrections).items()}
        left, until = cells["entered_at"], cells["cleared_at"] or closed.get(row.id)
        since = cells["line_clear_at"] or left
        if left and since < ended and (until is None or began < until):
            names = {
                "train": train,
                "other": cells["train"],
                "since": clock_time(since),
                "day": ddmmyyyy(since),
            }
            if until:
                yield _(
                    "Train {train} overlaps train {other}, which held the line from {since} on "
                    "{day} to {until}.",
                    until=clock_time(until),
                    **names,
                )
            else:
                yield _(
                    "Train {train} overlaps train {other}, which held the line from {since} on "
                    "{day} and has not arrived.",
                    **names,
                )
