"""Redraws the state diagram in docs/rules.md from the table of steps.

Usage: python -m scripts.diagram
"""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from registers.rules import terms
from registers.rules.context import RuleContext, StepInput
from registers.rules.state import Line, OpenPassage, SectionSetup, SectionState, Stage
from registers.rules.steps import AT_X, STEPS

DOC = Path(__file__).resolve().parents[1] / "docs" / "rules.md"
_NOW = datetime(2025, 1, 1, tzinfo=terms.IST)
_LAYOUT = SectionSetup("X", "Y", "up", ("single",), "daido", "voice", ("block_phone",))


def _moves(end: str) -> Iterator[tuple[str, str, str]]:
    """Yields each move of one end, as its stage before, its stage after and its step.

    Where a step leads is found by applying its effect at each stage that the table allows.
    """
    for step in STEPS.values():
        for stage in (step.stages or (None,)) if step.end == end else ():
            passage = OpenPassage("id", end, stage, "paper", "up", _NOW, pn=1) if stage else None
            book = SectionState((Line("single", passage=passage),))
            ctx = RuleContext(_LAYOUT, book, None, "single", _NOW)
            after = step.effect(ctx, StepInput(id="new", at=_NOW)).line("single").passage
            yield stage or f"free_{end}", after.stage if after else f"free_{end}", step.name


def diagram() -> str:
    rows = ["stateDiagram-v2"]
    for end, role in (("X", "sends"), ("Y", "receives")):
        arrows: dict[tuple[str, str], list[str]] = {}
        for before, after, name in _moves(end):
            arrows.setdefault((before, after), []).append(name)
        order = [f"free_{end}", *(stage for stage in Stage if (stage in AT_X) == (end == "X"))]
        rows += [f'    state "{end}, which {role}" as {end} {{', f"        free_{end}: free"]
        for before, after in sorted(arrows, key=lambda arrow: order.index(arrow[0])):
            rows.append(f"        {before} --> {after}: {', '.join(arrows[before, after])}")
        rows.append("    }")
    return "\n".join(rows)


def redrawn(doc: str) -> str:
    return re.sub(r"```mermaid\n.*?```", f"```mermaid\n{diagram()}\n```", doc, flags=re.DOTALL)


if __name__ == "__main__":
    DOC.write_text(redrawn(DOC.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
