"""The division's signed word for what it holds, as a station keeps it.

Each station's latest is in a file, so that it outlives a database that is put back.
"""

from datetime import datetime
from pathlib import Path
from typing import Annotated
from uuid import UUID

import msgspec
from django.conf import settings
from msgspec import Meta, Struct

from registers.common import files
from registers.journal.chain import Seal
from registers.journal.cover import Cover

FORMAT = "plcr-receipt"
FOLDER = "receipts"
LARGEST = 1024 * 1024
Words = Annotated[str, Meta(max_length=1000)]


class Held(Struct):
    """One journal at the division."""

    # Its head there, under the station's own signature. None if it has none.
    seal: Seal | None = None
    # The last of the entries asked about that it has.
    shared: int = 0
    # Why what was sent of it was not taken.
    refusal: Words = ""
    # The lines that the two ends have given to two things.
    conflicts: list[Words] = []


class Receipt(Struct):
    at: datetime
    # The nonce of the sending that it answers.
    answers: str
    # To be quoted in the next sending.
    challenge: Words
    journals: dict[UUID, Held]
    second_sender: bool = False


class Standing(Struct):
    """How one station's sending stands."""

    receipt: Cover | None = None
    # When, by this clock, the division last held everything.
    whole_at: datetime | None = None
    # How many entries it held by the last receipt.
    entries: int = 0
    # Why the last try failed, if it did.
    trouble: str = ""
    # That will not mend by itself, as an outage does.
    needs_help: bool = False


def _path(station: UUID) -> Path:
    return settings.PLCR_HOME / FOLDER / f"{station}.json"


def paths() -> list[Path]:
    return sorted((settings.PLCR_HOME / FOLDER).glob("*.json"))


def read_file(path: Path) -> Standing:
    """Raises OSError or ValueError."""
    with path.open("rb") as file:
        try:
            return msgspec.json.decode(file.read(2 * LARGEST), type=Standing)
        except RecursionError as error:
            raise ValueError from error


def read(station: UUID) -> Standing:
    try:
        return read_file(_path(station))
    except (OSError, ValueError):
        return Standing()


def keep(station: UUID, standing: Standing) -> None:
    path = _path(station)
    path.parent.mkdir(mode=0o700, exist_ok=True)
    files.write_private(path, msgspec.json.encode(standing), replace=True)
