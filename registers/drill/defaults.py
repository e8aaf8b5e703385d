"""What a drill makes up for the fields that its step leaves unsaid."""

from collections.abc import Mapping
from typing import Any

from registers.actions.base_form import EntryForm
from registers.actions.procedures.catching_up import RecoverForm
from registers.actions.procedures.line_clear import TrainForm
from registers.common.fields import Confirmation, Gate, ShortText

_WORDS = {
    "controller": "Sample Controller",
    "loco_pilot": "Sample Loco Pilot",
    "reason": "For the drill",
    "gate": "1",
    "advised": ["controller"],
    "controller_told": True,
}
_CHOOSING_MEANS = ("suspend", "acknowledge_suspension", "change_means")


def description(train: str) -> str:
    return "Express" if "".join(train.split()).isdigit() else "Goods"


def values(form: EntryForm, drawn: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Made-up values for the fields that are drawn empty.

    What the register has filled in stays, except for the drill's own cause and means.
    """
    offers = _any_words(form) | _WORDS | _names_and_numbers(form)
    offers |= _confirmations(form) | _signals(form, given)
    train = str(given.get("train") or "")
    if isinstance(form, TrainForm) and train and not form.known_description(train):
        offers["description"] = description(train)
    if isinstance(form, RecoverForm):
        offers |= {name: str(known) for name, known in form.known.items()}
    if form.step.name == "correct":
        wrong = ("train", train) if train else ("description", f"Special {form.ctx.now:%H%M%S}")
        offers |= dict(zip(("column", "value"), wrong, strict=True))
    values = {name: value for name, value in offers.items() if not drawn.get(name)}
    if form.step.name in _CHOOSING_MEANS:
        values |= {"cause": "instrument_failure", "means": form.ctx.layout.means[0]}
    return values


def _any_words(form: EntryForm) -> dict[str, Any]:
    """Sample text for every required plain text field. A train's number is never made up."""
    plain = {name: field for name, field in form.fields.items() if type(field) is ShortText}
    return {name: "Sample" for name, field in plain.items() if field.required}


def _names_and_numbers(form: EntryForm) -> dict[str, Any]:
    there = form.snapshot.register.there.code
    # It differs from one entry to the next, as the other end's numbers would.
    number = form.snapshot.journal.sequence % 9000 + 1
    gates = [name for name, field in form.fields.items() if isinstance(field, Gate)]
    return {
        "other_master": f"Sample SM {there}",
        "refers_to": f"{there}/{form.ctx.now:%m}/{number}",
        "message_number": number,
        "printed_serial": f"BOOK {number}",
        "pn_given": number + 100,
        "pn_received": number + 200,
        **{name: number + 300 + index for index, name in enumerate(gates)},
    }


def _confirmations(form: EntryForm) -> dict[str, Any]:
    return {name: True for name, field in form.fields.items() if isinstance(field, Confirmation)}


def _signals(form: EntryForm, given: Mapping[str, Any]) -> dict[str, Any]:
    if "starter_number" in given:
        return {}
    listed = list(getattr(form, "listed", ()))
    return {"signals": listed[:1]} if listed else {"starter_number": "S1"}
