"""The current state of a register and of a station, as its journal row stores it."""

from datetime import datetime
from typing import Any
from uuid import UUID

import msgspec

from registers.models import Journal
from registers.rules import terms
from registers.rules.procedures import catching_up
from registers.rules.state import SectionState


class Unexplained(msgspec.Struct):
    """An emergency entry whose reason is still to follow."""

    id: UUID
    kind: str
    at: datetime
    on_form: bool = False


class RegisterState(msgspec.Struct, omit_defaults=True):
    """A register's current state. It is stored in its journal row, so a field is never renamed."""

    book: SectionState = SectionState()
    # The last serial used in each series, such as "main T/A 1425".
    serials: dict[str, int] = {}
    # The last message number of each recent day, such as "2026-03-10 main".
    message_numbers: dict[str, int] = {}
    # What was typed last time, to be offered again.
    remembered: dict[str, Any] = {}
    unexplained: list[Unexplained] = []
    advised: list[str] = []
    # The last suspension, until someone is advised that it has ended (BWM 8.11d).
    resumption_unadvised: UUID | None = None
    # How often the latest ticket of each line has been served as an authority.
    prints: dict[str, int] = {}
    last_entry_at: datetime | None = None
    # Refusals up to this sequence have been looked over for findings.
    reviewed_to: int = 0
    # The codes of the alarms that the division has raised for each line.
    division_alarms: dict[str, tuple[str, ...]] = {}
    # True in a copy that is still catching up. Its state is then not known.
    partial: bool = False


class PrintedBook(msgspec.Struct, omit_defaults=True):
    """A printed book that is in use."""

    last_serial: str
    # Each register that takes its forms, as "REGISTER main" or "REGISTER third".
    users: list[str]
    # When it was begun as a new book. Its serials may then repeat those of earlier books.
    begun_at: datetime | None = None


class StationState(msgspec.Struct, omit_defaults=True):
    """A station's current state, stored in its journal row."""

    on_duty: UUID | None = None
    on_duty_name: str = ""
    on_duty_since: datetime | None = None
    # So that an expired certificate is one finding for each turn of duty.
    expiry_noted: bool = False
    # The last numbered message of each month, such as "2026-03".
    messages: dict[str, int] = {}
    # By the name of their form. Kept only while the station works from the printed books.
    printed_books: dict[str, list[PrintedBook]] = {}


_register_state = msgspec.json.Decoder(RegisterState)
_station_state = msgspec.json.Decoder(StationState)


def register_state(journal: Journal) -> RegisterState:
    """The state in a register's journal row.

    One that cannot be read holds every line, until the SM recovers the register.
    """
    try:
        return _register_state.decode(journal.state)
    except msgspec.MsgspecError:
        return RegisterState(book=catching_up.distrust(SectionState(), tuple(terms.LINES)))


def station_state(journal: Journal) -> StationState:
    try:
        return _station_state.decode(journal.state)
    except msgspec.MsgspecError:
        return StationState()
