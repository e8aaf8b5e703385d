"""What to write in each blank of a T/A or T/B 1425 from the printed book, by the form's items."""

from collections.abc import Iterator

from registers.models import InquiryForm
from registers.paper.forms import Sheet
from tickets.paper import TRAINING
from tickets.times import ddmmyyyy

Blank = tuple[str, str]
STRIKE_OUT = "Strike out"


def _heading(sheet: Sheet, said: dict[str, str]) -> Iterator[Blank]:
    yield "Write across the form", TRAINING * sheet.form.training
    yield "1. Date", ddmmyyyy(sheet.form.opened_at)
    yield "Mode of communication", said["means"]
    yield "2. From Station Master", f"{said['station_master']} of {said['station']}"
    yield "To Station Master", f"{said['other_master']} of {said['other_station']}"


def _last_train(said: dict[str, str]) -> Iterator[Blank]:
    yield "3. Last train No.", f"{said['last_train']} {said['last_direction'].title()}".strip()
    for label, name in (("left", "last_left"), ("arrived at", "last_arrived")):
        yield label, " at ".join(filter(None, (said[name], said[f"{name}_at"])))


def _gates(sheet: Sheet, item: int) -> Iterator[Blank]:
    if sheet.no_gate_closed:
        yield f"{item}. LC Gates", STRIKE_OUT
        return
    for gate in filter(None, sheet.gates):
        not_affected = ": ".join(filter(None, ("Not affected", gate["reason"])))
        yield f"{item}. LC Gate No. {gate['gate']}, Closure PN", str(gate["pn"] or not_affected)


def _blanks(sheet: Sheet) -> Iterator[Blank]:
    said = {name: cell.value for name, cell in sheet.cells.items()}
    sending = isinstance(sheet.form, InquiryForm)
    pn = STRIKE_OUT if sheet.no_line_clear else said["private_number"]
    yield from _heading(sheet, said)
    if said["train"]:
        yield from _last_train(said) if said["last_train"] else [("3. Last train No.", "Nil")]
        train = f"{said['train']} {said['description']}".strip()
        yield "4. Is line clear for" if sending else "4. Line clear sought for", train
        yield "Direction", said["direction"]
        yield "Asked at", said["asked_at"]
        yield "Message No., beside the Sr.No.", said["message_number"]
    if sending:
        reply = said["line_clear_at"] and f"{said['other_station']} at {said['line_clear_at']}"
        yield "5. Reply received from", STRIKE_OUT if sheet.no_line_clear else reply
        yield "6. Private number received", pn
        yield from _gates(sheet, 7)
    else:
        yield from _gates(sheet, 5)
        yield "6. Private number given", pn
        yield "Given at", said["line_clear_at"]
    yield "In red: line clear refused at", said["refused_at"]
    yield "In red: reasons for refusal", said["refusal_reason"]
    item = 8 if sending else 7
    if said["private_number"] and not sheet.ended:
        yield f"{item}. Line Clear Cancellation", "Strike out once the train has left"
    yield f"{item}. In red: line clear Cancelled at", said["cancelled_at"]
    yield "In red: reasons for Cancellation", said["cancel_reason"]
    if said["detained_at"]:
        train = f"Train No. {said['train']}" if said["train"] else "The train"
        yield "In red", f"{train} is and shall be detained. Recorded at {said['detained_at']}"


def blanks(sheet: Sheet) -> list[Blank]:
    """Those whose words are known so far."""
    return [each for each in _blanks(sheet) if each[1]]
