import ast
import re
from pathlib import Path

from scripts.diagram import DOC, redrawn
from tests.proof import block_scenarios, lost_line_scenarios
from tests.proof.configurations import CONFIGURATIONS
from tests.proof.paired import CONFIGURATIONS as PAIRED

ROOT = Path(__file__).resolve().parents[2]
TEXT = DOC.read_text(encoding="utf-8")
TABLE = TEXT.split("## What PLCR enforces")[1].split("\n## ")[0]


def sources(folder):
    return [path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")]


def test_the_diagram_is_that_of_the_table_of_steps():
    assert "ask_on_instrument" in redrawn("```mermaid\n```")
    assert redrawn(TEXT) == TEXT, "Run: python -m scripts.diagram"


def test_every_refusal_code_is_in_the_table():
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
    assert {code for code in codes if f"`{code}`" not in TABLE} == set()


def test_every_test_and_drill_that_the_page_names_exists():
    tests = set(re.findall(r"def (test_\w+)", "\n".join(sources("tests"))))
    assert set(re.findall(r"`(test_\w+)`", TEXT)) - tests == set()
    drills = {path.name for path in (ROOT / "drills").glob("*.toml")}
    assert set(re.findall(r"`([\w-]+\.toml)`", TEXT)) - drills == set()


def test_every_rule_names_what_shows_it():
    rows = [row for row in TABLE.splitlines() if row.startswith("| ")][2:]
    assert rows
    assert [row for row in rows if not re.search(r"`test_\w+`|\.toml`", row)] == []


def test_the_page_describes_every_exploration():
    assert [
        each.name for each in (*CONFIGURATIONS, *PAIRED) if f"| {each.name} |" not in TEXT
    ] == []
    scenarios = (*block_scenarios.LINKED, *lost_line_scenarios.LINKED)
    assert [each.name for each in scenarios if f"*{each.name}*" not in TEXT] == []
