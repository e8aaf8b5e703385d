"""Tells a drill in words."""

from registers.common.fields import one_line
from registers.drill.runner import Played
from registers.drill.script import Script
from registers.rules import terms
from registers.rules.steps import STEPS

_GIVEN = {
    "train": "train {}",
    "kind": "{}",
    "unit": "{}",
    "caution": "“{}”",
    "pn": "PN {}",
    "reason": "“{}”",
    "station": "at {}",
    "reference": "“{}”",
}
_MADE = {
    "form": "{}",
    "serial": "serial {}",
    "message_no": "message No. {}",
    "message_sent": "message No. {}",
}
_INDENT = " " * 13


def tell(script: Script, played: Played) -> str:
    step, result = played.step, played.result
    who = script.stations.get(step.by, step.by)
    if step.other and len(script.sections) > 1:
        who += f" with {script.stations[step.other]}"
    what = [STEPS[step.action].title if step.action in STEPS else step.action.replace("_", " ")]
    what += [terms.LINES[step.line]] if step.line in terms.LINES else []
    for values, phrases in ((step.given, _GIVEN), (result.made, _MADE)):
        what += [words.format(values[key]) for key, words in phrases.items() if values.get(key)]
    lines = [f"{step.number:4d}  {played.time:%H %M}  {who}: {one_line(', '.join(what))}."]
    if not result.accepted:
        lines.append(f"Refused ({result.outcome}). {result.message}")
    lines += [f"Finding: {warning}" for warning in result.made.get("warnings", [])]
    if played.alarm:
        lines.append("The desk shows an alarm.")
    if played.pdf:
        lines.append(str(played.pdf))
    if not played.as_expected:
        lines.append(f"NOT AS EXPECTED: the drill expects {one_line(step.expect)}.")
    return f"\n{_INDENT}".join(lines)


def ending(script: Script, differing: list[int]) -> str:
    total = len(script.steps)
    if not differing:
        return f"Every step went as expected ({total} in all)."
    listed = ", ".join(map(str, differing[:20])) + (" and more" if len(differing) > 20 else "")
    return f"{len(differing)} of {total} steps did not go as expected: step {listed}."
