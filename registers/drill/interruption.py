"""Which step a drill means in a total interruption, and what it makes up or hears for it."""

from collections.abc import Callable, Mapping
from typing import Any

from registers.actions.base_form import EntryForm
from registers.rules import blocks, movement_codes, movements
from registers.rules.context import RuleContext, same_train
from registers.rules.movements import MESSENGER, RETURN
from registers.rules.state import Line, UnitStage
from registers.rules.steps import INTERRUPTION

STEPS = {step.name for step in INTERRUPTION}
# A drill has one name for a step about a unit, whether or not a block holds it.
_WITHOUT_A_BLOCK = {
    "send_unit": "send_train",
    "unit_arrived": "train_arrived",
    "record_unit_arrived": "record_train_arrived",
    "cancel_unit": "cancel_train",
}


def _lines(ctx: RuleContext) -> list[Line]:
    return [line for line, _far in ctx.views]


def _knows(ctx: RuleContext, name: str) -> int:
    """How well the line's movements fit this name: one that is out best."""
    ours = bool(movements.named(movements.out(ctx.line), name))
    return 2 * ours + any(movements.named(line.movements, name) for line in _lines(ctx))


def step_meant(lines: list[RuleContext], action: str, given: Mapping[str, Any]) -> str:
    name = str(given.get("unit") or "")
    if action not in _WITHOUT_A_BLOCK:
        return action
    held = [line for ctx in lines for line in _lines(ctx)]
    if any(blocks.unaccounted(line, name) for line in held):
        return action
    ctx = lines[0]
    of_block = any(line.blocks for line in held) and (not name or {"pn", "unit_kind"} & set(given))
    cut_off = any(book and book.interrupted for book in (ctx.book, ctx.stored_other_end))
    if action == "send_unit":
        return _WITHOUT_A_BLOCK[action] if cut_off and not of_block else action
    known = any(_knows(each, name) if name else movements.out(each.line) for each in lines)
    unheld = (cut_off or ctx.book.restored_at) and not any(line.blocks for line in held)
    return _WITHOUT_A_BLOCK[action] if known or unheld else action


def line_for(lines: list[RuleContext], action: str, given: Mapping[str, Any]) -> str:
    name, layout = str(given.get("unit") or ""), lines[0].layout
    usual = layout.receives if action == "train_arrived" else layout.sends
    usual = "third" if "messenger" in action and "third" in layout.lines else usual

    def fit(ctx: RuleContext) -> tuple[int, bool]:
        new = action in ("send_train", "issue_caution")
        granted = bool(movements.named(movements.granted_to_us(ctx.line), name))
        return granted if new else _knows(ctx, name), ctx.line_name == usual

    return max(lines, key=fit).line_name


def heard(ours: Line, speaker: RuleContext | None, action: str, name: str) -> dict[str, Any]:
    """What the other end's paper or desk says for this step. A drill lists the trains itself."""
    theirs = speaker.line.movements if speaker else ()
    for each in reversed(theirs):
        assert speaker is not None
        if action == "messenger_arrived" and each.kind == MESSENGER and each.from_here:
            told = {"unit": each.name, "pn": each.pn, "cancels": list(each.cancels)}
            return told | {"code": movement_codes.on_its_paper(speaker, each)}
        if action == "messenger_returned" and each.kind == RETURN:
            return {"pn": each.reply_pn, "code": movement_codes.on_its_paper(speaker, each)}
        wanted = UnitStage.CANCELLED if action == "cancel_train" else UnitStage.ARRIVED
        if action in ("cancel_train", "record_train_arrived") and same_train(each.name, name):
            own = movements.named(ours.movements, name)
            spent = each.arrival and movement_codes.is_heard(ours, each.name, each.arrival)
            if each.stage == wanted and not spent:
                return {"code": movement_codes.to_speak(speaker, each)}
            if own is None and each.stage == UnitStage.PERMITTED:
                return {"pn": each.pn}
    return {}


def values(
    form: EntryForm, given: Mapping[str, Any], fresh: Callable[[int], int]
) -> dict[str, Any]:
    """`fresh` makes up a private number."""
    action, sequence = form.step.name, form.snapshot.journal.sequence
    if action in ("work_single_line", "end_single_line"):
        return {"pn": fresh(0), "refers_to": None}
    if action == "restore":
        return {"pn_received": None}
    if action not in STEPS:
        return {}
    made: dict[str, Any] = {"enquiry_serial": f"BOOK {sequence}", "trip": "another"}
    if "messenger" in action:
        made["pn"] = fresh(0)
    if action in ("send_train", "return_messenger") or given.get("already_done"):
        made["printed_serial"] = f"BOOK {form.snapshot.register.there.code} {sequence}"[-20:]
    if given.get("train") and not given.get("unit"):
        made["unit"] = given["train"]
    ctx, other = form.ctx, form.ctx.stored_other_end
    speaker = RuleContext(ctx.layout, other, None, ctx.line_name, ctx.now) if other else None
    told = heard(ctx.line, speaker, action, str(given.get("unit") or ""))
    return made | {name: value for name, value in told.items() if value}
