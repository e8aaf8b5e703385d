"""One rehearsal. It is kept in the session, and all else is read from the two registers."""

from datetime import datetime
from typing import Any

import msgspec
from django.db.models import QuerySet
from django.http import HttpRequest

from registers.models import Entry
from registers.state import snapshots
from registers.state.snapshots import LineSnapshot

KEY = "rehearsal"


class Paper(msgspec.Struct):
    """A form that the other end wrote, with each blank and its words."""

    form: str
    blanks: list[tuple[str, str]]


class Rehearsal(msgspec.Struct):
    """A new field needs a default, so that an older session still loads."""

    name: str
    register: str
    line: str
    began: datetime
    # His register's journal, and its last closed passage, as they stood at the start.
    first_sequence: int
    closed_before: str
    # The blocks that had already ended, and what had run in an earlier interruption.
    blocks_before: list[str] = []
    movements_before: list[str] = []
    # Whether the scenario's surprise has come, such as the engine's failure.
    turned: bool = False
    # The points of a longer story that he has passed.
    passed: set[str] = set()
    # For each of the scenario's lessons that he has met, whether he did right.
    marks: dict[str, bool] = {}
    # What each crew from the other end carries, by the number of its train or engine.
    papers: dict[str, list[Paper]] = {}
    # The journal has his refusals in English alone. These are their `packed` words, by the English.
    refused: dict[str, Any] = {}
    # Why the other end's last entry was refused. This and the verdict are `packed` too.
    hitch: Any = ""
    ended: datetime | None = None
    last_sequence: int = 0
    verdict: Any = ""

    def ours(self) -> LineSnapshot:
        return snapshots.read(snapshots.with_sections().get(id=self.register), self.line)

    def refusals(self) -> QuerySet[Entry]:
        entries = Entry.objects.filter(journal_id=self.register, sequence__gt=self.first_sequence)
        if self.ended:
            entries = entries.filter(sequence__lte=self.last_sequence)
        return entries.exclude(refusal="").order_by("sequence")

    def keep(self, request: HttpRequest) -> None:
        request.session[KEY] = msgspec.to_builtins(self)


def latest(request: HttpRequest) -> Rehearsal | None:
    kept = request.session.get(KEY)
    return msgspec.convert(kept, Rehearsal) if kept else None


def running(request: HttpRequest) -> Rehearsal | None:
    rehearsal = latest(request)
    return rehearsal if rehearsal and not rehearsal.ended else None
