"""What was typed into a form, as the journal holds it, in the words that the form used."""

import re
from datetime import datetime
from typing import Any

from registers.rules import terms, trains
from registers.rules.block_kinds import KINDS, UNIT_KINDS
from tickets.models import SIGNAL_KINDS
from tickets.times import ddmmyyyy, hhmm

# While a passage is open, nothing else that was typed is shown: it could hold the number.
_NEVER_SECRET = (
    "train",
    "description",
    "other_master",
    "loco_pilot",
    "time",
    "unit",
    "kind",
    "unit_kind",
    "clears_at",
    "until",
)
_MACHINERY = ("about", "blocks_over")
_CHOICES = {
    "means": terms.MEANS,
    "cause": terms.CAUSES,
    "lines": terms.LINES,
    "direction": terms.DIRECTIONS,
    "advised": terms.ADVISED,
    "column": terms.CORRECTABLE,
    "kind": {
        **UNIT_KINDS,
        **{name: kind.title for name, kind in trains.KINDS.items()},
        **{name: kind.title for name, kind in KINDS.items()},
    },
    "proved_by": terms.PROOFS,
}
_LABELS = {
    "other_master": "other SM",
    "refers_to": "their message",
    "column": "corrected",
    "value": "to",
    "last_three_checked": "last three trains checked",
    "already_done": "done before it was entered",
    "instrument_normal": "instrument seen to be normal",
    "nothing_out": "no ticket or line clear out",
    "never_ran": "train never came",
}
_ROWS = {"t1": "third last", "t2": "second last", "t3": "last", "now": "in section"}


def _label(name: str) -> str:
    row, _, rest = name.partition("_")
    if row == "condition":
        return f"condition met after {terms.CAUSES.get(rest, rest).lower()}"
    words = _LABELS.get(name) or (
        f"{_ROWS[row]} {rest}" if row in _ROWS else name.rstrip("_0123456789")
    )
    return re.sub(r"\b(pn|ibs)\b", lambda found: found[0].upper(), words.replace("_", " "))


def _value(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(_value(name, each) for each in value)
    if isinstance(value, dict):
        answer = f"PN {value['pn']}" if value.get("pn") else value.get("reason", "")
        return f"{value.get('gate', '')}, {answer}"
    text = str(value)
    if name == "signals":
        kind, _, number = text.partition(":")
        return f"{SIGNAL_KINDS.get(kind, kind)} {number}"
    if name == "reason":
        return text
    if re.fullmatch(r"\d\d:\d\d:00", text):
        return text[:5].replace(":", " ")
    if re.fullmatch(r"\d{4}-\d\d-\d\d(T[\d:]{8}(Z|[+-]\d\d:\d\d))?", text) and name in (
        *("value", "day"),
        *("until", "block_until", "returns_by"),
    ):
        return _moment(text)
    return _CHOICES.get(name, _CHOICES.get(name.rpartition("_")[2], {})).get(text, text)


def _moment(text: str) -> str:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return text
    return f"{hhmm(moment)} on {ddmmyyyy(moment)}" if moment.tzinfo else ddmmyyyy(moment)


def in_words(typed: dict[str, Any], secret: bool) -> str:
    empty_rows = tuple(f"{row}_" for row in _ROWS if f"{row}_train" not in typed)
    return "; ".join(
        f"{_label(name)}: {_value(name, value)}"
        for name, value in typed.items()
        if name not in _MACHINERY and (name in _NEVER_SECRET or not secret)
        if value not in ([], ["single"]) and not name.startswith(empty_rows)
    )
