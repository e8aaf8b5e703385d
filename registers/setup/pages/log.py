"""The installation's journal, in words."""

from collections import defaultdict
from datetime import date, datetime
from typing import Any

import msgspec
from django.http import HttpResponse
from django.shortcuts import render

from registers.accounts.access import SignedIn
from registers.journal import chain, tables
from registers.models import Entry, Installation, Role, Train
from registers.rules import terms
from registers.setup.pages.base import administrator
from registers.setup.pages.paging import page_of
from registers.setup.pages.railway import HALF_YEARS
from tickets.models import SIGNAL_KINDS
from tickets.times import day_and_time, ddmmyyyy

# An import lists thousands of rows in one entry.
ROWS_SHOWN = 12
# An administrator does not read the books, and a set-aside entry may hold a private number.
OF_THE_BOOKS = ("review", "setaside", "divisionhold", "acknowledgement", "takeover")
NOT_SHOWN = {("feedtoken", "digest")}
GONE = "a register since removed"
KINDS = {
    "found": "Installation made",
    chain.BREAK: "The journal did not fit its signature. Tell a supervisor",
}
LABELS = {
    "up_from_id": "UP trains run from",
    "up_to_id": "UP trains run to",
    "opposite_id": "linked with",
    "gsmr": "GSM-R",
    "vhf_channel": "VHF channel",
    "vhf_permitted_by": "VHF alone permitted by",
    "staff_as_of": "staff to be reviewed, as restored from",
    "arriving": "copy being written",
    "awaited_key": "confirmed fingerprint",
    "is_active": "in service",
    "half_year_month": "half years end on",
    "charge_of_all": "charge of every station",
}
WORDS: dict[str, dict[str, Any]] = {
    "instrument": terms.INSTRUMENTS,
    "means": terms.MEANS,
    "link": terms.LINKS,
    "role": dict(Role.choices),
    "half_year_month": HALF_YEARS,
}
Row = dict[str, Any]


class Reader:
    """Names a row by what it is called today, since an entry holds only its id."""

    def __init__(self) -> None:
        self.models = {tables.table_name(model): model for model in tables.set_up_models()}
        self.names: dict[str, str] = {}

    def name(self, model: Any, pk: str) -> str:
        if pk not in self.names:
            row = model._default_manager.filter(pk=pk).first()
            if isinstance(row, Train):
                self.names[pk] = row.number
            else:
                self.names[pk] = "" if isinstance(row, Installation) else str(row or GONE)
        return self.names[pk]

    def entry(self, entry: Entry) -> Row:
        content = msgspec.json.decode(entry.content or "{}")
        merged: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in content.get("rows", []):
            if row["table"] not in OF_THE_BOOKS:
                merged[row["table"], row["id"]].append(row["set"])
        detail = content.get("detail", {})
        return {
            "at": entry.at,
            "by": content.get("by"),
            "kind": KINDS.get(entry.kind, entry.kind.replace("_", " ").capitalize()),
            "rows": [self.row(*key, merged[key]) for key in list(merged)[:ROWS_SHOWN]],
            "more": max(0, len(merged) - ROWS_SHOWN),
            "detail": [
                f"{name.replace('_', ' ')}: {_words(name, detail[name])}" for name in detail
            ],
        }

    def row(self, table: str, pk: str, writes: list[Row]) -> tuple[str, str]:
        if not any(writes):
            return f"Removed an empty {table}", ""
        model = self.models[table]
        fields = {field.attname: field for field in tables.journalled_fields(model)}
        # Only an insertion lists every column that cannot be empty.
        added = all(name in writes[0] for name, f in fields.items() if not (f.null or f.blank))
        values = {name: value for write in writes for name, value in write.items()}
        said = []
        for name, field in fields.items():
            if name not in values or (added and not values[name]) or (table, name) in NOT_SHOWN:
                continue
            value = values[name]
            if value and field.is_relation:
                value = self.name(field.related_model, value)
            elif value and field.get_internal_type() == "DateField":
                value = ddmmyyyy(date.fromisoformat(value))
            elif value and field.get_internal_type() == "DateTimeField":
                value = day_and_time(datetime.fromisoformat(value))
            said.append(f"{LABELS.get(name, field.verbose_name)}: {_words(name, value)}")
        noun = "" if table in ("register", "staff") else model._meta.verbose_name
        heading = f"{'Added' if added else 'Changed'} {noun} {self.name(model, pk)}"
        return " ".join(heading.split()), "; ".join(said)


def _words(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(_words(name, each) for each in value) or "none"
    if name in ("arriving", "printed_books"):
        return _words(name="", value=bool(value))
    if name in ("pairing", "pairing_offer") and value:
        return ", ".join(f"{end} {value[end][:8]}" for end in ("ours", "theirs") if end in value)
    if name == "former_keys" and value:
        return ", ".join(key[:8] for key in value)
    if name == "signals":
        extras = [f"{part} {value[part]}" for part in ("points", "gates") if value[part]]
        return " ".join([SIGNAL_KINDS[value["kind"]], value["number"], *extras])
    return "none" if value in (None, "") else WORDS.get(name, {}).get(str(value), str(value))


@administrator
def log(request: SignedIn) -> HttpResponse:
    entries = Entry.objects.filter(journal_id=Installation.objects.get().id).order_by("-sequence")
    page, reader = page_of(request, entries, 20), Reader()
    context = {"page": page, "entries": [reader.entry(entry) for entry in page]}
    return render(request, "setup/log.html", context)
