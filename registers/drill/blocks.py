"""What a drill makes up or hears for a step about a block, a unit or a caution."""

import zlib
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import Any

from registers.actions.base_form import EntryForm
from registers.actions.procedures.unit import SendUnitForm
from registers.rules import blocks, cautions, papers
from registers.rules.block_kinds import CAUTION_ORDER, KINDS
from registers.rules.context import RuleContext, clock_time, same_train
from registers.rules.procedures.unit_out import UnitDetails
from registers.rules.state import IN_SECTION, Line, UnitStage
from registers.rules.steps import BLOCKS

STEPS = {step.name for step in BLOCKS}
OF_PAPERS = ("issue_caution", "print_paper", "spoil_paper")
LENGTH = timedelta(hours=4)
_GIVING = ("grant_block", "permit_unit", "unit_arrived", "impose_caution", "cancel_caution")


def _fits(line: Line | None, unit: str, kind: str) -> int:
    """How well the line's blocks fit what a step says. 0 if it has none."""
    if line is None or not line.blocks:
        return 0
    named = any(same_train(trip.unit.name, unit) for trip in blocks.outstanding(line))
    return 1 + any(block.kind == kind for block in line.blocks) + 2 * named


def line_for(lines: list[RuleContext], action: str, given: Mapping[str, Any]) -> str:
    """The line of a step about a block or a paper, where the step does not say."""
    unit, kind, layout = str(given.get("unit") or ""), str(given.get("kind") or ""), lines[0].layout
    wrong_way = kind in KINDS and KINDS[kind].against_direction
    usual = layout.sends if (action == "grant_block") == wrong_way else layout.receives

    def fit(ctx: RuleContext) -> tuple[int, ...]:
        line, far = ctx.line, ctx.stored_other_line
        if action in ("ask_block", "grant_block"):
            asked = blocks.chosen(
                (b for b in (far.blocks if far else ()) if not b.granted), kind=kind
            )
            stuck = any(
                each.obstructions
                or each.blocks
                or (each.passage and each.passage.stage in IN_SECTION)
                for each, _far in ctx.views
            )
            return action == "grant_block" and asked is not None, kind == "relief" and stuck
        in_hand = papers.held(line) if action != "issue_caution" else papers.train_to_leave(line)
        waiting = action == "receive_block" and any(not block.granted for block in line.blocks)
        own = action in OF_PAPERS and not unit and bool(in_hand)
        return (
            own,
            waiting,
            _fits(line, unit, kind),
            _fits(far, unit, kind),
            bool(line.last_block_entry),
        )

    return max(lines, key=lambda ctx: (fit(ctx), ctx.line_name == usual)).line_name


def heard(ours: Line, theirs: Line | None, action: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """What the other end would have said for this step, but for any code."""
    if theirs is None:
        return {}
    name, kind = str(given.get("unit") or ""), str(given.get("kind") or "")
    if action == "grant_block":
        waiting = [block for block in theirs.blocks if not block.granted]
        asked = blocks.chosen(waiting, kind=kind, unit=name) or blocks.chosen(waiting)
        if asked is None:
            return {}
        unit = asked.units[0].name if asked.units else None
        return {
            "kind": asked.kind,
            "unit": unit,
            "refers_to": asked.number,
            "until": clock_time(asked.until),
        }
    if action == "receive_block":
        own = blocks.chosen((b for b in ours.blocks if not b.granted), kind=kind, unit=name)
        granted = [
            b for b in theirs.blocks if own and b.granted and not b.ours and blocks.alike(own, b)
        ]
        return {"pn": granted[-1].pn} if granted else {}
    wanted = (
        (UnitStage.ARRIVED,)
        if action == "record_unit_arrived"
        else (*blocks.OUTSTANDING, UnitStage.CANCELLED)
    )
    for block, unit_there in reversed(list(blocks.trips(blocks.remembered(theirs)))):
        if unit_there.stage not in wanted or (name and not same_train(unit_there.name, name)):
            continue
        if action == "record_unit_arrived":
            return {"unit": unit_there.name, "pn": unit_there.arrival_pn}
        permit = KINDS[block.kind].several_units and not unit_there.from_here
        if permit and action in ("send_unit", "cancel_unit", "issue_caution"):
            return {"unit": unit_there.name, "pn": unit_there.pn, "unit_kind": unit_there.kind}
    return {}


def _kilometre(name: str) -> str:
    """A drill names a caution, and the forms know it by its place."""
    return f"{100 + zlib.crc32(name.encode()) % 800}/{1 + zlib.crc32(name.encode()) // 800 % 19}"


def _of_caution(form: EntryForm, given: Mapping[str, Any]) -> dict[str, Any]:
    name, action = str(given.get("caution") or ""), form.step.name
    entered = list(cautions.entered(form.ctx))
    same = next((each for each in entered if not name or each.from_km == _kilometre(name)), None)
    if action == "impose_caution":
        known = same if name else None
        power = bool(given.get("power_block", known and known.power_block))
        speed = known.speed if known else None if power else 30
        place = _kilometre(name or "Sample")
        return {"from_km": place, "reason": name or "Sample", "speed": speed, "power_block": power}
    if action == "clear_block":
        km = _kilometre(name or "Sample") if given.get("speed") else None
        return {"speed": None, "from_km": km, "to_km": None}
    return {"about": same.id if same else "none", "train": "00000", "train_reached": True}


def _authority(form: SendUnitForm, values: Mapping[str, Any]) -> str:
    sender = form.snapshot.register.here.code
    through = values.get("clears_at", sender) != sender
    details = UnitDetails(values.get("unit_kind") or "", through, bool(values.get("not_last")))
    return form.authority(str(values.get("unit") or ""), details)


def values(
    form: EntryForm, drawn: Mapping[str, Any], given: Mapping[str, Any], fresh: Callable[[int], int]
) -> dict[str, Any]:
    """`fresh` makes up a private number."""
    ctx, action = form.ctx, form.step.name
    made: dict[str, Any] = {"kilometres": "rise" if ctx.layout.sends == "up" else "fall"}
    if "caution" in action or action in ("advise_notice_station", "clear_block"):
        made |= _of_caution(form, given) if action != "issue_caution" else {}
    if action in _GIVING or action in ("receive_block", "send_unit", "record_unit_arrived"):
        made["pn"] = fresh(0 if action in _GIVING else 1)
    if action not in STEPS and action != "issue_caution":
        return made
    made |= {"until": clock_time(ctx.now + LENGTH), "purpose": "Sample work"}
    if not drawn.get("unit_kind") and "unit_kind" in form.fields:
        made["unit_kind"] = "tower_wagon"
    told = heard(ctx.line, ctx.stored_other_line, action, given)
    made |= {name: value for name, value in told.items() if value}
    if unit := drawn.get("unit") or given.get("train"):
        made["unit"] = given.get("train") or unit
    if isinstance(form, SendUnitForm):
        printed = _authority(form, {**drawn, **made, **given}) == CAUTION_ORDER
        serial = f"BOOK {form.snapshot.register.there.code} {form.snapshot.journal.sequence}"
        made["printed_serial"] = None if printed else serial[-20:]
    return made
