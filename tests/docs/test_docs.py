"""The docs name what the code has, and their links lead somewhere."""

import ast
import inspect
import re
import tomllib
from argparse import _SubParsersAction
from pathlib import Path
from pkgutil import resolve_name

import pytest
from django.core.management import BaseCommand, get_commands, load_command_class
from django.urls import resolve

from plcr.backup import archive
from plcr.cli import COMMANDS
from registers.bundles import format as bundle
from registers.journal import chain
from registers.pairing import file as pairing
from registers.rules.steps import STEPS
from registers.verification import checkpoints

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = sorted([*ROOT.glob("*.md"), *DOCS.glob("*.md")])


def read(path):
    return path.read_text("utf-8")


def source(*packages):
    return "\n".join(read(path) for name in packages for path in (ROOT / name).rglob("*.py"))


def section(heading, page="promises.md"):
    return read(DOCS / page).split(f"\n## {heading}\n")[1].split("\n## ")[0]


def rows(text):
    lines = [line for line in text.splitlines() if line.startswith("|")][2:]
    assert lines
    return [[cell.strip().strip("`") for cell in line.split("|")[1:-1]] for line in lines]


def flags(parser):
    found = {flag for action in parser._actions for flag in action.option_strings}
    for action in parser._actions:
        if isinstance(action, _SubParsersAction):
            found = found.union(*map(flags, action.choices.values()))
    return found


def test_every_command_is_promised_with_exactly_its_flags():
    ours = {name: app for name, app in get_commands().items() if app in ("plcr", "registers")}
    # PLCR only wraps Django's own `migrate`.
    del ours["migrate"]
    assert set(ours) == set(COMMANDS)
    common = flags(BaseCommand().create_parser("plcr", ""))
    actual = {
        name: flags(load_command_class(app, name).create_parser("plcr", name)) - common
        for name, app in ours.items()
    }
    listed = {row[0]: set(re.findall(r"--[a-z-]+", row[1])) for row in rows(section("Commands"))}
    assert listed == actual


def test_every_setting_is_promised_and_explained():
    reads = r'(?:environ(?:\.get\(|\[)|getenv\()"(PLCR_\w+|DATABASE_URL)"'
    actual = set(re.findall(reads, source("plcr", "registers", "tickets")))
    assert set(re.findall(r"`([A-Z_]+)`", section("Settings"))) == actual
    assert {row[0] for row in rows(section("Settings", "install.md"))} == actual


def test_no_page_names_a_setting_that_nothing_reads():
    known = source("plcr", "tests", "scripts", "benchmarks", "faults")
    named = {name for page in PAGES for name in re.findall(r"\bPLCR_[A-Z_]+", read(page))}
    assert {name for name in named if name not in known} == set()


def test_every_promised_route_opens_for_its_roles(make_cast):
    cast = make_cast(voice_only=True)
    people = {"sm": cast.x, "supervisor": cast.supervisor, "administrator": cast.administrator}
    people["controller"] = cast.controller()
    table = rows(section("Routes"))
    for whom, route in [(whom, route) for whom, routes in table for route in routes.split("`, `")]:
        address = route.replace("THERE", "KMC").replace("HERE", "UPW")
        resolve(address)
        named = [role for role in people if role in whom.lower()] or people
        for role in named:
            assert people[role].client.get(address, follow=True).status_code == 200, (route, role)


def test_every_promised_function_takes_its_arguments():
    for call, _ in rows(section("Functions")):
        name, arguments = call.rstrip(")").split("(")
        assert list(inspect.signature(resolve_name(name)).parameters) == arguments.split(", ")


def test_every_format_is_promised_at_the_version_written():
    listed = {row[0]: (row[1], row[2].split(", ")[-1]) for row in rows(section("Files"))}
    formats = {"Backup": archive, "Bundle": bundle, "Checkpoint": checkpoints}
    for name, module in {**formats, "Pairing file": pairing}.items():
        assert listed[name] == (module.FORMAT, str(module.VERSION))
    assert listed["Journal entry"][1] == str(chain.VERSION)


def defined_names():
    """Steps, and what the source defines in a module or a class. A form's fields count too."""
    names = set(STEPS)
    for path in (*(ROOT / "registers").rglob("*.py"), *(ROOT / "tickets").rglob("*.py")):
        tree = ast.parse(read(path))
        classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
        for node in (node for scope in (tree, *classes) for node in scope.body):
            targets = getattr(node, "targets", [getattr(node, "target", node)])
            names |= {getattr(each, "name", getattr(each, "id", "")) for each in targets}
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "self.add":
                names |= {each.value for each in node.args[:1] if isinstance(each, ast.Constant)}
    return names


def test_the_glossary_names_what_the_code_has():
    names = set(re.findall(r"`(\w+)`", read(DOCS / "glossary.md")))
    assert names
    assert names - defined_names() == set()


def test_the_architecture_page_lists_the_layers_of_the_import_contract():
    contracts = tomllib.loads(read(ROOT / "pyproject.toml"))["tool"]["importlinter"]["contracts"]
    (layers,) = [each["layers"] for each in contracts if each.get("containers") == ["registers"]]
    items = re.findall(r"(?m)^(\d+)\. ([^:]+):", section("Layers", "architecture.md"))
    listed = {int(number): set(re.findall(r"\w+", packages)) for number, packages in items}
    assert listed == {number: set(layer.split(" | ")) for number, layer in enumerate(layers, 1)}


def test_the_promised_call_makes_an_entry(cast):
    (code,) = re.findall(r"(?s)```python\n(.*?)```", section("Functions"))
    names = {"staff": cast.x.staff, "register": cast.x.register}
    exec(code, names)
    assert names["result"].accepted


def test_an_entry_is_made_as_with_release_1_0(cast):
    from registers import actions, position

    data = actions.draw(
        where=position.read(cast.x.register, "single"), action="obstruct"
    ).as_drawn()
    assert actions.enter(
        staff=cast.x.staff, register=cast.x.register, line="single", action="obstruct", data=data
    ).accepted


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", read(page))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_and_image_leads_somewhere(page):
    for link in re.findall(r'(?:\]\(|src="|href=")([^)"\s]+)', prose(page)):
        if not re.match("[a-z]+:", link):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link


def test_the_index_links_every_page():
    linked = set(re.findall(r"\]\(([\w-]+\.md)", read(DOCS / "README.md")))
    assert {page.name for page in DOCS.glob("*.md")} - linked == {"README.md"}
