"""What a drill makes up for the fields that its step leaves unsaid."""

from collections.abc import Callable, Mapping
from typing import Any

from registers.actions.base_form import EntryForm
from registers.actions.procedures.catching_up import RecoverForm
from registers.actions.procedures.line_clear import TrainForm
from registers.actions.procedures.signals import LAST_STOP_SIGNAL
from registers.common.fields import Confirmation, Gate, ShortText
from registers.drill import blocks, interruption

_WORDS = {
    "controller": "Sample Controller",
    "loco_pilot": "Sample Loco Pilot",
    "reason": "For the drill",
    "gate": "1",
    "advised": ["controller"],
    "controller_told": True,
}
# The runner gives the private numbers that its file uses under this key.
PNS_IN_USE = "pns_in_use"
FIRST_PN = 9000
_CHOOSING_MEANS = ("suspend", "acknowledge_suspension", "change_means")


def description(train: str) -> str:
    return "Express" if "".join(train.split()).isdigit() else "Goods"


def values(form: EntryForm, drawn: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Made-up values for the fields that are drawn empty.

    What the register has filled in stays, except for the drill's own cause and means.
    """

    def fresh(place: int) -> int:
        """A private number that differs from one entry to the next, and is not the drill's own."""
        pn = FIRST_PN + (8 * form.snapshot.journal.sequence + place) % 900
        return next(each for each in range(pn, 0, -7) if each not in given.get(PNS_IN_USE, ()))

    offers = _any_words(form) | _WORDS | _names_and_numbers(form, fresh)
    offers |= _confirmations(form) | _signals(form, given)
    train = str(given.get("train") or "")
    if isinstance(form, TrainForm) and train and not form.known_train(train)[0]:
        offers["description"] = description(train)
    if isinstance(form, RecoverForm):
        offers |= {name: str(known) for name, known in form.known.items()}
    if form.step.name == "correct":
        wrong = ("train", train) if train else ("description", f"Special {form.ctx.now:%H%M%S}")
        wrong = ("unit", str(given["unit"])) if given.get("unit") else wrong
        offers |= dict(zip(("column", "value"), wrong, strict=True))
    values = {name: value for name, value in offers.items() if not drawn.get(name)}
    values |= blocks.values(form, drawn, given, fresh)
    values |= interruption.values(form, given, fresh)
    if form.in_books:
        # Each book goes on from its last serial.
        first = f"{form.snapshot.journal.sequence + 1:04d}"
        values |= {name: drawn.get(name) or first for name in form.serial_fields}
    if form.step.name in _CHOOSING_MEANS:
        values |= {"cause": "instrument_failure", "means": form.ctx.layout.means[0]}
    return values


def _any_words(form: EntryForm) -> dict[str, Any]:
    """Sample text for every required plain text field. A train's number is never made up."""
    plain = {name: field for name, field in form.fields.items() if type(field) is ShortText}
    return {name: "Sample" for name, field in plain.items() if field.required}


def _names_and_numbers(form: EntryForm, fresh: Callable[[int], int]) -> dict[str, Any]:
    there = form.snapshot.register.there.code
    # It differs from one entry to the next, as the other end's numbers would.
    number = form.snapshot.journal.sequence % 9000 + 1
    gates = [name for name, field in form.fields.items() if isinstance(field, Gate)]
    return {
        "other_master": f"Sample SM {there}",
        "refers_to": f"{there}/{form.ctx.now:%m}/{number}",
        "message_number": number,
        "printed_serial": f"BOOK {number}" if form.step.name == "issue_by_hand" else None,
        "pn_given": fresh(1),
        "pn_received": fresh(2),
        "signal_number": "S1",
        "running_line": 1,
        **{name: number + 300 + index for index, name in enumerate(gates)},
    }


def _confirmations(form: EntryForm) -> dict[str, Any]:
    return {name: True for name, field in form.fields.items() if isinstance(field, Confirmation)}


def _signals(form: EntryForm, given: Mapping[str, Any]) -> dict[str, Any]:
    if "starter_number" in given:
        return {}
    listed = list(getattr(form, "listed", ()))
    last = [each for each in listed if each.startswith(LAST_STOP_SIGNAL)]
    chosen = list(dict.fromkeys(listed[:1] + last[:1]))
    return {"signals": chosen, "signal_number": None} if listed else {"starter_number": "S1"}
