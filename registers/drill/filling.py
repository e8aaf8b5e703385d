"""Turns a step's few values into what a browser would post, and enters it."""

from collections.abc import Mapping
from typing import Any

from django import forms

from registers import actions
from registers.actions import Result
from registers.actions.base_form import EntryForm
from registers.actions.procedures.catching_up import COLUMNS, ROWS, BringForwardForm
from registers.drill import blocks, defaults, interruption
from registers.models import Register, Staff
from registers.rules.context import same_train
from registers.rules.procedures import single_line
from registers.rules.state import End
from registers.rules.steps import step_for
from registers.state import snapshots
from registers.state.snapshots import LineSnapshot

*PAST_ROWS, IN_SECTION_ROW = ROWS


def perform(
    *, staff: Staff, register: Register, action: str, line: str | None = None, **given: Any
) -> Result:
    """Fills in an action's form and enters it.

    `given` holds a drill step's keys, or any field of the form by name.
    """
    action = step_meant(register, action, given)
    snapshot = locate(register, action, line, given)
    data = _filled(snapshot, action, line, given)
    return actions.enter(
        staff=staff, register=register, line=snapshot.line, action=action, data=data
    )


def posted(
    register: Register, action: str, line: str | None = None, **given: Any
) -> dict[str, Any]:
    """The data that `perform` would enter now. It is empty for a step that is out of turn."""
    action = step_meant(register, action, given)
    return _filled(locate(register, action, line, given), action, line, given)


def step_meant(
    register: Register, action: str, given: Mapping[str, Any], paired_end: Register | None = None
) -> str:
    """An end that has entered no interruption may have a train in that only `paired_end` shows."""
    if action not in blocks.STEPS:
        return action
    ends = filter(None, (register, paired_end))
    lines = [each.ctx for end in ends for each in snapshots.read_all([end])]
    return interruption.step_meant(lines, action, given)


def locate(
    register: Register, action: str, line: str | None = None, given: Mapping[str, Any] | None = None
) -> LineSnapshot:
    """The line named, or else the ordinary one for this action."""
    if line:
        return snapshots.read(register, line)
    lines = snapshots.read_all([register])
    step, layout = step_for(action, lines[0].ctx), register.layout
    if len(lines) == 1 or step.scope != "line":
        return lines[0]
    held = any(each.ctx.line.in_use and not each.ctx.line.movements for each in lines)
    cut_off = action == "issue_caution" and lines[0].ctx.book.interrupted and not held
    if action in interruption.STEPS or cut_off:
        return lines[0].on(interruption.line_for([each.ctx for each in lines], action, given or {}))
    if action == "work_single_line":
        return max(
            lines, key=lambda each: (each.ctx.way is not None, not single_line.out_of_use(each.ctx))
        )
    if action in (*blocks.STEPS, *blocks.OF_PAPERS):
        return lines[0].on(blocks.line_for([each.ctx for each in lines], action, given or {}))
    if action == "retract_arrival" and (with_unit := [e for e in lines if e.ctx.line.last_unit_in]):
        return with_unit[0]
    if step.end:
        return lines[0].on(layout.sends if step.end == End.X else layout.receives)
    if action == "bring_forward":
        trains = [*(given or {}).get("trains", []), (given or {}).get("in_section") or {}]
        origins = [train["from"] for train in trains if train.get("from")]
        return lines[0].on(_direction(register, origins[-1]) if origins else layout.sends)
    # Either end may take it, so it goes to the line that was last worked and can take it.
    offered = [each for each in lines if step.offered(each.ctx)] or lines
    return max(offered, key=_last_worked)


def _last_worked(snapshot: LineSnapshot) -> float:
    passage = snapshot.ctx.line.passage or snapshot.ctx.line.closed
    return passage.at.timestamp() if passage else 0


def _direction(register: Register, origin: str) -> str:
    return "up" if origin == register.section.up_from.code else "dn"


def _filled(
    snapshot: LineSnapshot, action: str, line: str | None, given: Mapping[str, Any]
) -> dict[str, Any]:
    form = actions.blank_form(snapshot, action, given)
    if form is None:
        return {}
    values = form.initial_data()
    values |= defaults.values(form, values, given)
    values["lines"] = [line] if line else list(snapshot.register.layout.lines)
    if (answers := given.get("gate_pns")) is not None:
        gates = enumerate(snapshot.register.gates)
        values |= {f"gate_{index}": answers.get(gate) for index, gate in gates}
    if isinstance(form, BringForwardForm):
        values |= _rows(form, values, given)
    values |= given
    return {
        name: _as_text(form.fields[name], value)
        for name, value in values.items()
        if name in form.fields and value is not None and value is not False
    }


def _as_text(field: forms.Field, value: Any) -> str | list[str]:
    if isinstance(field, forms.MultipleChoiceField):
        return [value] if isinstance(value, str) else [str(each) for each in value]
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return "on" if value is True else str(value)


def _rows(form: EntryForm, drawn: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    register, line = form.snapshot.register, form.snapshot.line
    known = [{column: drawn.get(f"{row}_{column}") for column in COLUMNS} for row in PAST_ROWS]

    def cells(train: Mapping[str, Any]) -> dict[str, Any]:
        # With no origin given, both ends must make up the same direction.
        row = {"direction": "dn" if line == "dn" else "up"}
        row["description"] = defaults.description(train["train"])
        for each in known:
            if same_train(each["train"] or "", train["train"]) and each["pn"] == _number(train):
                row |= {column: value for column, value in each.items() if value}
        if train.get("from"):
            row["direction"] = _direction(register, train["from"])
        return row | dict(train)

    rows: dict[str, Mapping[str, Any] | None] = {IN_SECTION_ROW: given.get("in_section")}
    if given.get("trains") is not None:
        padded = [None] * len(PAST_ROWS) + list(given["trains"])
        rows |= zip(PAST_ROWS, padded[-len(PAST_ROWS) :], strict=True)
    filled = {row: cells(train) if train else {} for row, train in rows.items()}
    return {f"{row}_{column}": filled[row].get(column) for row in rows for column in COLUMNS}


def _number(train: Mapping[str, Any]) -> int | None:
    typed = str(train["pn"]).strip()
    return int(typed) if typed.isdecimal() and len(typed) < 10 else None
