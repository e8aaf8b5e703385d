import uuid
from datetime import datetime

from registers.models import Correction
from tests.paper.reading import longest
from tickets.models import SIGNAL_KINDS, UpTicket
from tickets.sample import sample_ticket
from tickets.times import IST


def at(hour, minute, day=10):
    return datetime(2026, 3, day, hour, minute, tzinfo=IST)


def opened(model, **changes):
    values = {
        "subject": uuid.uuid4(),
        "book": "main",
        "serial": 14,
        "section": "UPW-KMC",
        "railway": "South Central Railway",
        "training": False,
        "opened_at": at(14, 2),
        "means": "block_phone",
        "station_master": "Sample One",
        "station": "Uppalavai",
        "other_master": "Sample Two",
        "other_station": "Kamareddi",
    }
    return model(**values | changes)


def filled(model, **changes):
    values = {
        "last_train": "17057",
        "last_direction": "dn",
        "last_left": "Kamareddi",
        "last_left_at": at(13, 20),
        "last_arrived": "Uppalavai",
        "last_arrived_at": at(13, 34),
        "train": "07022",
        "description": "Passenger Special",
        "direction": "up",
        "message_number": 3,
        "asked_at": at(14, 5),
        "private_number": 47,
        "line_clear_at": at(14, 7),
        "gates": [
            {"gate": "212", "pn": 81, "reason": ""},
            {"gate": "213", "pn": None, "reason": "Closed to road traffic"},
        ],
    }
    return opened(model, **values | changes)


def correction(form, field, old, new, position=1, **changes):
    values = {"subject": form.subject, "at": at(15, 0), "by": "Sample One", "reason": "Misheard"}
    return Correction(field=field, old=old, new=new, position=position, **values | changes)


def longest_ticket(filler="W"):
    long = filler * 40
    return sample_ticket(
        **longest(UpTicket, filler, but=["book"]),
        book="third",
        private_number=7777,
        cancelled_at=at(14, 20),
        signals=[
            {"kind": kind, "number": long[:12], "points": long[:40], "gates": long[:40]}
            for kind in SIGNAL_KINDS
        ],
    )


def longest_form(model, filler="W"):
    long = filler * 60
    times = ["last_left", "last_arrived", "asked", "line_clear", "refused", "cancelled", "detained"]
    return filled(
        model,
        **longest(model, filler, but=["book", "means", "direction", "last_direction"]),
        **{f"{name}_at": at(0, 5, day=11) for name in times},
        book="third",
        means="auto_phone",
        training=True,
        private_number=7777,
        gates=[{"gate": long[:10], "pn": None, "reason": long[:60]}] * 8,
    )
