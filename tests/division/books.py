"""Reading what a machine holds, and taking a sending apart."""

import gzip
import json

import pytest
from django.core.management import CommandError

from registers.division.receiving.receiving import Receiving
from registers.models import Entry, Review, TrainSignalRow
from tests.audit.full_books import problems


def trains(code="UPW"):
    rows = TrainSignalRow.objects.filter(kind="train", register__station__code=code)
    return sorted(rows.values_list("train", flat=True))


def findings():
    return sorted(Review.objects.values_list("kind", flat=True))


def assert_same(machine):
    """The division has exactly the machine's entries, and both verify."""
    ids = [machine.master.register.id, machine.station.id]
    entries = Entry.objects.filter(journal__in=ids).order_by("hash").values_list("hash", "content")
    with machine.on():
        own = list(entries.all())
        assert problems() == {}
    assert list(entries.all()) == own
    assert problems() == {}


def not_sent(machine, why):
    with pytest.raises(CommandError, match=why):
        machine.send()


def unpacked(body):
    return [json.loads(line) for line in gzip.decompress(body).splitlines()]


def packed(lines):
    return gzip.compress("".join(f"{json.dumps(line)}\n" for line in lines).encode())


class Died(BaseException):
    pass


def die_in(monkeypatch, method, send):
    """The division stops at this stage of the sending, with what it has committed so far."""

    def die(*_):
        raise Died

    with monkeypatch.context() as patch, pytest.raises(Died):
        patch.setattr(Receiving, method, die)
        send()
