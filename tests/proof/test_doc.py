import ast
import re
from pathlib import Path

import pytest

from scripts.diagram import DOC, redrawn
from tests.proof import block_scenarios, configurations, lost_line_scenarios, paired

ROOT = Path(__file__).resolve().parents[2]
TEXT = DOC.read_text(encoding="utf-8")
ENFORCED = TEXT.split("## What PLCR enforces")[1].split("\n## ")[0]
RULES = re.findall(r"(?m)^- .+", ENFORCED)


def sources(folder):
    return [path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")]


def test_the_diagram_is_that_of_the_table_of_steps():
    assert "ask_on_instrument" in redrawn("```mermaid\n```")
    assert redrawn(TEXT) == TEXT, "Run: python -m scripts.diagram"


def test_every_refusal_code_has_a_rule():
    codes = {
        node.args[0].value
        for source in sources("registers")
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).split(".")[-1] == "Refusal"
        and node.args
        and isinstance(node.args[0], ast.Constant)
    }
    assert "line-held" in codes
    assert {code for code in codes if f"`{code}`" not in ENFORCED} == set()


def test_every_rule_links_its_code_to_a_drill_or_test_that_exists():
    assert RULES
    for rule in RULES:
        link = re.search(r'`\]\(\.\./(?:(drills/\S+\.toml)|(tests/\S+) "(test_\w+)")\)', rule)
        assert link, rule
        drill, module, test = link.groups()
        source = (ROOT / (drill or module)).read_text(encoding="utf-8")
        assert drill or f"def {test}(" in source, rule


@pytest.mark.parametrize(
    ("module", "explorations"),
    [
        (configurations, configurations.CONFIGURATIONS),
        (paired, paired.CONFIGURATIONS),
        (block_scenarios, block_scenarios.LINKED),
        (lost_line_scenarios, lost_line_scenarios.LINKED),
    ],
)
def test_a_module_describes_each_of_its_explorations(module, explorations):
    assert [each.name for each in explorations if f"`{each.name}`" not in module.__doc__] == []
