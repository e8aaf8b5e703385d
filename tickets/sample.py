"""A training ticket that is never saved, for warming up, tests and pictures."""

import gc
from datetime import datetime
from typing import Any

from tickets.models import TICKETS, Ticket
from tickets.paper import CopyKind, ticket_part
from tickets.times import IST
from tickets.worker import Part


def sample_ticket(direction: str = "up", **changes: Any) -> Ticket:
    values = {
        "book": "main",
        "serial": 12,
        "section": "UPW-KMC",
        "railway": "South Central Railway",
        "training": True,
        "reason": "Block instrument failure",
        "from_station": "Uppalavai",
        "to_station": "Kamareddi",
        "train": "07022",
        "description": "Passenger Special",
        "through_instrument": False,
        "inquiry_serial": "UPW-KMC 000014",
        "private_number": 47,
        "signals": [
            {"kind": "starter", "number": "S-4", "points": "11, 12", "gates": ""},
            {"kind": "advanced_starter", "number": "S-8", "points": "", "gates": "212"},
        ],
        "station_master": "Sample Station Master",
        "issued_at": datetime(2026, 3, 10, 14, 10, tzinfo=IST),
    }
    return TICKETS[direction](**values | changes)


def sample_part() -> Part:
    """A ticket that needs the fonts of the Indian scripts too."""
    ticket = sample_ticket(from_station="निज़ामाबाद", to_station="కామారెడ్డి")
    return ticket_part(ticket, CopyKind.RECORD)


def warm() -> None:
    """Loads WeasyPrint and the fonts, so that the first real ticket does not wait for them."""
    sample_part().render()
    # What is loaded by now stays for good. Left in the collector's sight, it would all be
    # searched again every few tickets, while the SM waits.
    gc.collect()
    gc.freeze()
