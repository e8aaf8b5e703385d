"""A passage as a search shows it: corrected, and with no number that the reader may not see."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from registers.books import outcomes
from registers.books.secrecy import redact, subjects_hidden_from
from registers.models import Correction, Passage, Register, Staff, TrainSignalRow
from registers.models.forms import LineClearForm
from registers.paper.corrections import Cell, overlay
from registers.paper.printed_forms import authorities, printed_forms
from registers.state import snapshots
from tickets.models import Authority, in_order_of_issue


@dataclass
class PassageRow:
    passage: Passage
    register: Register
    # Empty if the passage ended before its train had a row in the register.
    cells: dict[str, Cell]
    form: LineClearForm | None
    tickets: list[Authority]
    outcome: str

    def value(self, column: str) -> Any:
        return self.cells[column].value if self.cells else None


def read_passages(passages: list[Passage], reader: Staff) -> list[PassageRow]:
    ids = [passage.id for passage in passages]
    secret = subjects_hidden_from(reader, ids)

    def of(*models: Any) -> defaultdict[Any, list[Any]]:
        grouped = defaultdict(list)
        for model in models:
            # A train's row shares its subject with occurrences, but alone has the passage's id.
            among = {"id__in" if model is TrainSignalRow else "subject__in": ids}
            for row in redact(model.objects.filter(**among), secret):
                grouped[row.subject].append(row)
        return grouped

    rows, corrections = of(TrainSignalRow), of(Correction)
    forms, tickets = of(*printed_forms(LineClearForm)), of(*authorities())
    registers = snapshots.with_sections().in_bulk({each.register_id for each in passages})
    cells = {pk: overlay(rows[pk][0], corrections[pk]) if rows[pk] else {} for pk in ids}
    incomplete = outcomes.never_complete(passages)
    return [
        PassageRow(
            each,
            registers[each.register_id],
            cells[each.id],
            next(iter(forms[each.id]), None),
            in_order_of_issue(tickets[each.id]),
            outcomes.in_words(each, cells[each.id], incomplete),
        )
        for each in passages
    ]
