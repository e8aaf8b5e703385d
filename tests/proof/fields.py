"""Which fields of the state the searches keep, and why each of the others may be forgotten.

Forgetting a field that only refuses is safe for "never two trains", but can hide a dead end. So a
field that is in neither list stops the search.
"""

from functools import cache

from msgspec.structs import fields, replace

from registers.rules.state import BlockUnit, Line, LineBlock, Movement, OpenPassage, SectionState
from tests.declared import gathered

TIME = "Every time in a search is the same. The random walk has a clock."
WORDS = "It is only shown, and no check reads it."
PAIRED = "Only a paired section reads it, and the paired search keeps it."
CUT_OFF = "Only what runs in an interruption reads it, and the search of a lost line keeps it."
RECORD = "It only names the record that an interruption's rows belong to."

KEPT = {
    SectionState: {
        *("lines", "means", "interrupted", "last_pn_given", "last_pn_received"),
        *("cautions", "notices", "single_line", "ended_single_line"),
    },
    Line: {
        *("name", "suspended", "sent", "acknowledged", "messages_pending", "passage"),
        *("answered", "recent", "obstructions", "recovering", "blocks", "closed_blocks"),
        *("movements", "papers", "mended_at"),
    },
    OpenPassage: {
        *("id", "end", "stage", "working", "direction", "at", "answers", "train", "pn", "ticket"),
        *("grant", "silent_gate", "returns_by", "papers", "red_ticket"),
    },
    LineBlock: {
        *("id", "kind", "ours", "at", "until", "granted", "number", "pn", "answers", "unchecked"),
        *("units", "obstructions", "behind", "waits_for", "papers"),
    },
    BlockUnit: {
        *("id", "name", "kind", "from_here", "clears_here", "stage", "at", "pn", "answers"),
        *("unchecked", "obstructions", "form", "too_late", "incomplete"),
    },
}
KEPT[Movement] = KEPT[BlockUnit] | {
    *("left_at", "trains", "cancels", "reply_pn", "done", "hearsay", "inferred"),
}
FORGOTTEN = {
    SectionState: {
        "vhf_since": TIME,
        **dict.fromkeys(("interrupted_at", "restored_at"), CUT_OFF),
        "interruption": RECORD,
        "running_lines": "They are the station's, and hold no line of the section.",
    },
    Line: {
        **dict.fromkeys(("granted", "used", "statement", "vouched_for"), PAIRED),
        "closed": "The checks read `answered` instead.",
        **dict.fromkeys(("acknowledged_at", "freed_at", "resumed_at"), TIME),
        "last_block_entry": WORDS,
        "last_unit_in": "It only chooses the unit to retract, and the search names the unit.",
    },
    OpenPassage: {
        **dict.fromkeys(("message_number", "earlier_pns", "departure_pn"), PAIRED),
        **dict.fromkeys(("asked_at", "coded_at"), TIME),
        "left_at": CUT_OFF,
        **dict.fromkeys(("description", "reason"), WORDS),
        **dict.fromkeys(("too_late", "unwarned", "into_block"), "It only keeps an alarm sounding."),
        "kind": "It sets the ink and the time at which the train is overdue, and no time passes.",
    },
    LineBlock: dict.fromkeys(("purpose", "place", "in_charge"), WORDS),
    BlockUnit: {
        "serial": WORDS,
        "arrival_pn": "It is only shown, and compared for a finding.",
        "left_at": TIME,
    },
    Movement: {
        "serial": WORDS,
        "arrival_pn": "A movement has none.",
        "interruption": RECORD,
        "arrival": PAIRED,
    },
}
for (struct, name), why in gathered("forgotten").items():
    FORGOTTEN[struct][name] = why


@cache
def _blanks(kind, paired):
    listed = next(each for each in kind.__mro__ if each in FORGOTTEN)
    kept, forgotten = KEPT.get(kind, KEPT[listed]), FORGOTTEN[listed]
    unlisted = set(kind.__struct_fields__) - kept - set(forgotten)
    assert not unlisted, f"List {sorted(unlisted)} of {listed.__name__} as kept or forgotten."
    # A check code covers the day asked.
    needed = {name for name, why in forgotten.items() if why == PAIRED} | {"asked_at"}
    dropped = set(forgotten) - needed if paired else set(forgotten)
    return {field.name: field.default for field in fields(kind) if field.name in dropped}


def kept(value, paired=False, **renamed):
    """`value` without its forgotten fields. One that is kept stays as it is, unless `renamed`."""
    return replace(value, **_blanks(type(value), paired) | renamed)
