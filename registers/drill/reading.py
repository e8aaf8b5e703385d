"""Reads a drill file, and finds its faults before any step is run."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from registers.common import clock
from registers.common.fields import one_line
from registers.drill.others import OFFICIALS_ACTIONS, OTHER_ACTIONS
from registers.drill.script import (
    DrillStep,
    Faulty,
    FileTable,
    Script,
    SectionTable,
    StepTable,
    Table,
)
from registers.rules import block_kinds, terms, trains
from registers.rules.steps import STEPS

MEGABYTES = 8
_AT = re.compile(r"(?:(\d{4})-(\d\d)-(\d\d)[ T]+)?(\d\d?):(\d\d)(?::(\d\d))?")
_STEERING = ("by", "do", "at", "with", "line", "expect")
_PLAIN_WORDS = {
    "Object contains unknown field": "there is no key",
    "Object missing required field": "it needs the key",
    "Expected": "expected",
    " | null": "",
    "`int | str`": "text in quotes",
    "`str`": "text in quotes",
    "`bool`": "true or false",
    "`int`": "a number",
    "`float`": "a number",
    "`array`": "a list",
    "`object`": "a table",
    " - at `$.": " in `",
}
Shape = TypeVar("Shape", bound=Table)


def read(path: Path) -> Script:
    try:
        with path.open("rb") as file:
            raw = file.read(MEGABYTES * 2**20 + 1)
    except OSError as error:
        raise Faulty(f"It cannot be read: {error.strerror}.") from error
    if len(raw) > MEGABYTES * 2**20:
        raise Faulty(f"It is larger than {MEGABYTES} MB. Split it into several drills.")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return parse(raw.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise Faulty("It is not UTF-8 text. Save it as UTF-8.") from error


def parse(text: str) -> Script:
    try:
        document = tomllib.loads(re.sub(r"\r+\n?", "\n", text))
    except (ValueError, RecursionError) as error:
        hint = " It has no-break spaces: retype them as plain ones." if "\u00a0" in text else ""
        raise Faulty(f"It is not valid TOML: {error}.{hint}") from error
    with _in("The file"):
        file = _convert(document, FileTable)
        script = _people_and_places(file)
    for number, table in enumerate(file.sections, 1):
        with _in(f"Section {number}"):
            script.sections.append(_section(script, _convert(table, SectionTable)))
    for number, table in enumerate(file.steps, 1):
        with _in(f"Step {number}"):
            script.steps.append(_step(script, number, _convert(table, StepTable)))
    return script


@contextmanager
def _in(place: str) -> Iterator[None]:
    try:
        yield
    except Faulty as fault:
        raise Faulty(f"{place}: {one_line(str(fault))[:400]}.") from fault


def _convert(table: Any, shape: type[Shape]) -> Shape:
    if isinstance(table, dict):
        for key in table:
            _known(key, shape.__struct_encode_fields__, "key")
    try:
        return msgspec.convert(table, shape)
    except msgspec.ValidationError as error:
        message = str(error)
        for jargon, words in _PLAIN_WORDS.items():
            message = message.replace(jargon, words)
        raise Faulty(message) from error


def _known(name: str, names: Collection[str], what: str) -> None:
    if name in names:
        return
    folded = {each.lower(): each for each in names}
    close = difflib.get_close_matches(name[:60].lower(), folded, 1, cutoff=0.65)
    hint = f". Perhaps `{folded[close[0]]}` was meant" if close else ""
    if 0 < len(names) <= 12:
        hint = f". Choose from {', '.join(names)}"
    raise Faulty(f"there is no {what} `{name[:60]}`{hint}")


def _fits(text: str, limit: int, what: str) -> None:
    if not 0 < len(text) <= limit or text != one_line(text):
        raise Faulty(f"{what} `{text[:60]}` must be 1 to {limit} characters, with no stray spaces")


def _people_and_places(file: FileTable) -> Script:
    seen = set()
    for name in (*file.stations, *file.officials):
        _fits(name, 20, "the station code or official")
        if name.lower() in seen:
            raise Faulty(f"`{name}` is listed twice among the stations and officials")
        seen.add(name.lower())
    stations = {code: one_line(name) for code, name in file.stations.items()}
    for code, name in stations.items():
        _fits(name, 60, f"{code}'s name")
    kept_here = list(stations) if file.kept_here is None else file.kept_here
    for code in kept_here:
        _known(code, stations, "station to keep here called")
    if not file.steps:
        raise Faulty("it has no steps")
    for code in file.printed_books:
        _known(code, kept_here, "station kept here called")
    title = one_line(file.title)
    return Script(title, stations, kept_here, file.officials, [], [], file.printed_books)


def _section(script: Script, section: SectionTable) -> SectionTable:
    for code in (section.up_from, section.up_to):
        _known(code, script.stations, "station")
    if len(section.ends) == 1:
        raise Faulty(f"both its ends are {section.up_from}")
    if any(section.ends == each.ends for each in script.sections):
        raise Faulty(f"{section.up_from}-{section.up_to} is listed twice")
    _known(section.lines, terms.LAYOUTS, "kind of `lines` called")
    _known(section.instrument, terms.INSTRUMENTS, "instrument")
    for code, gates in section.gates.items():
        _known(code, sorted(section.ends), "end for `gates` called")
        for gate in gates:
            _fits(str(gate), 10, "gate")
        if len(set(map(str, gates))) < len(gates):
            raise Faulty(f"a gate of {code} is listed twice")
    return section


def _step(script: Script, number: int, step: StepTable) -> DrillStep:
    at = _moment(step.at, script.steps[-1].at if script.steps else clock.now())
    _known(step.do, [*STEPS, *OTHER_ACTIONS], "action")
    _known(step.by, [*script.stations, *script.officials], "station or official")
    if step.by in script.stations and step.by not in script.kept_here:
        raise Faulty(f"{step.by} is not in `kept_here`, so it makes no entries here")
    for value, names, what in (
        (step.other, script.stations, "station"),
        (step.station, script.stations, "station"),
        (step.cause, terms.CAUSES, "cause"),
        (step.means, terms.MEANS, "means"),
        (step.kind, [*block_kinds.KINDS, *trains.KINDS], "kind"),
        (step.unit_kind, block_kinds.UNIT_KINDS, "kind of unit"),
        (step.clears_at, script.stations, "station"),
    ):
        if value is not None:
            _known(value, names, what)
    if step.do in OFFICIALS_ACTIONS:
        _by_an_official(script, step)
    other = _other_end(script, step) if step.do in STEPS else step.other or ""
    given = msgspec.to_builtins(step)
    given = {key: value for key, value in given.items() if key not in _STEERING}
    return DrillStep(number, at, step.by, step.do, other, step.line, step.expect, given)


def _by_an_official(script: Script, step: StepTable) -> None:
    if step.by not in script.officials:
        raise Faulty(f"{step.by} is a station, and only an official enters `{step.do}`")
    if step.station is None:
        raise Faulty(f"`{step.do}` needs the key `station`")
    at_an_end = any(step.station in section.ends for section in script.sections)
    if step.station not in script.kept_here or not at_an_end:
        raise Faulty(f"{step.station} has no register that is kept here")


def _other_end(script: Script, step: StepTable) -> str:
    if step.by in script.officials:
        raise Faulty(f"{step.by} is an official, and only a station master enters `{step.do}`")
    sections = {
        code: section
        for section in script.sections
        if step.by in section.ends
        for code in section.ends - {step.by}
    }
    if not sections:
        raise Faulty(f"{step.by} is not at either end of any section")
    if step.other is None and len(sections) > 1:
        raise Faulty(f"{step.by} has several neighbours. Give `with`: {', '.join(sections)}")
    other = step.other or next(iter(sections))
    _known(other, sections, f"neighbour of {step.by} called")
    section = sections[other]
    if step.line is not None:
        _known(step.line, terms.LAYOUTS[section.lines], f"line of {step.by}-{other} called")
    for gate in step.gate_pns or {}:
        _known(gate, [str(each) for each in section.gates.get(step.by, [])], f"{step.by} gate")
    for train in (*(step.trains or []), step.in_section):
        if train and train.origin is not None:
            _known(train.origin, sorted(section.ends), "end for `from` called")
    return other


def _moment(at: Any, previous: datetime) -> datetime:
    if at is None:
        return previous
    if isinstance(at, datetime) and at.tzinfo and 1900 < at.year < 3000:
        return at.astimezone(terms.IST)
    typed = at.isoformat() if isinstance(at, date | time) else str(at).strip()
    try:
        if match := _AT.fullmatch(typed):
            year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
            on = date(year, month, day) if match[1] else previous.date()
            if 1900 < on.year < 3000:
                return datetime.combine(on, time(hour, minute, second), terms.IST)
    except ValueError:
        pass
    raise Faulty(f"`at` is `{typed[:60]}`. Give a real time, as in 2026-03-10 10:00 or 10:00")
