"""Which fields of the state the searches keep, and why each of the others may be forgotten.

Forgetting a field that only refuses is safe for "never two trains", but can hide a dead end. So a
field that is in neither list stops the search.
"""

from functools import cache

from msgspec.structs import fields, replace

from registers.rules.state import Line, OpenPassage, SectionState
from tests.declared import gathered

TIME = "Every time in a search is the same. The random walk has a clock."
WORDS = "It is only shown, and no check reads it."
PAIRED = "Only a paired section reads it, and the paired search keeps it."

KEPT = {
    SectionState: {"lines", "means", "interrupted", "last_pn_given", "last_pn_received"},
    Line: {
        *("name", "suspended", "sent", "acknowledged", "messages_pending", "passage"),
        *("answered", "recent", "obstructions", "recovering"),
    },
    OpenPassage: {
        *("id", "end", "stage", "working", "direction", "at", "answers", "train", "pn", "ticket"),
        *("grant", "silent_gate"),
    },
}
FORGOTTEN = {
    SectionState: {
        "vhf_since": TIME,
    },
    Line: {
        **dict.fromkeys(("granted", "used", "statement", "vouched_for"), PAIRED),
        "closed": "The checks read `answered` instead.",
        **dict.fromkeys(("acknowledged_at", "freed_at", "resumed_at"), TIME),
    },
    OpenPassage: {
        **dict.fromkeys(("message_number", "earlier_pns", "departure_pn"), PAIRED),
        **dict.fromkeys(("asked_at", "left_at", "coded_at"), TIME),
        **dict.fromkeys(("description", "reason"), WORDS),
        "too_late": "It only keeps an alarm sounding.",
    },
}
for (struct, name), why in gathered("forgotten").items():
    FORGOTTEN[struct][name] = why


@cache
def _blanks(kind, paired):
    listed = next(each for each in KEPT if issubclass(kind, each))
    kept, forgotten = KEPT.get(kind, KEPT[listed]), FORGOTTEN[listed]
    unlisted = set(kind.__struct_fields__) - kept - set(forgotten)
    assert not unlisted, f"List {sorted(unlisted)} of {listed.__name__} as kept or forgotten."
    # A check code covers the day asked.
    needed = {name for name, why in forgotten.items() if why == PAIRED} | {"asked_at"}
    dropped = set(forgotten) - needed if paired else set(forgotten)
    return {field.name: field.default for field in fields(kind) if field.name in dropped}


def kept(value, paired=False, **renamed):
    """`value` without its forgotten fields. One that is kept stays as it is, unless `renamed`."""
    return replace(value, **_blanks(type(value), paired), **renamed)
