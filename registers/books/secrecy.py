"""A private number is a password for as long as its passage or block is open."""

import copy
import re
from collections.abc import Iterable
from typing import Any, TypeVar
from uuid import UUID

from django.db.models import Exists, OuterRef, Q

from registers.models import (
    Block,
    Correction,
    Message,
    Passage,
    Remark,
    Role,
    Staff,
    TrainSignalRow,
)
from registers.retention.holds import holds_passage
from registers.rules.state import Outcome
from tickets.models import Authority, PrintedForm

WITHHELD = "withheld"
# A message spells its number out as well.
_NUMBER = re.compile(
    r"\b(PN|Check code) [0-9]+(?:\N{NO-BREAK SPACE}[0-9]+|, [a-z]+(?:[ -][a-z]+)*(?=\.))?"
)
Row = TypeVar("Row")


def is_live(model: type[Passage | Block]) -> Q:
    """Open, or closed at a recovery while either end still has what was then on its line."""
    still_open = model.objects.filter(
        register__section=OuterRef("register__section"),
        line=OuterRef("line"),
        closed_at=None,
        opened_at__lte=OuterRef("closed_at"),
    )
    return Q(closed_at=None) | Q(Q(outcome=Outcome.STALE), Exists(still_open))


def may_see_private_number(staff: Staff, passage: Passage | Block) -> bool:
    """Of one that is live."""
    own = staff.role == Role.STATION_MASTER and staff.station_id == passage.register.station_id
    return own or holds_passage(staff, passage)


def subjects_hidden_from(staff: Staff, subjects: Iterable[UUID]) -> set[UUID]:
    """Those of these subjects whose private numbers this person may not see."""
    among = set(subjects)
    still_open: list[Passage | Block] = [
        each
        for model in (Passage, Block)
        for each in model.objects.filter(is_live(model), id__in=among).select_related("register")
    ]
    return {each.id for each in still_open if not may_see_private_number(staff, each)}


def redact(rows: Iterable[Row], secret: set[UUID]) -> list[Row]:
    """The rows as they may be shown: one of a secret subject is a copy with no numbers."""
    return [_without_numbers(row) if row.subject in secret else row for row in rows]  # type: ignore[attr-defined]


def _without_numbers(original: Any) -> Any:
    row = copy.copy(original)
    if isinstance(row, Correction):
        if row.field == "private_number":
            row.old = row.new = WITHHELD
    elif not isinstance(row, Remark | Message):
        for column in row.secret_columns if isinstance(row, PrintedForm) else ("private_number",):
            if getattr(row, column) is not None:
                # An authority's template spells the number, and says itself that it is withheld.
                setattr(row, column, None if isinstance(row, Authority) else WITHHELD)
    if isinstance(row, Message | Remark | TrainSignalRow):
        row.text = _NUMBER.sub(rf"\1 {WITHHELD}", row.text)
    if getattr(row, "gates", None):
        row.gates = [{**gate, "pn": gate["pn"] and WITHHELD} for gate in row.gates]
    return row
