"""The drills that ship, and the runner, in this process."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest

from registers.actions import Result
from registers.drill import reading, runner
from registers.drill.others import OTHER_ACTIONS
from registers.drill.script import Faulty
from registers.models import Installation
from registers.paper.printed_forms import papers, printed_forms
from tests.cast import PASSAGE

DRILLS = Path(__file__).parents[2] / "drills"
HEAD = """
title = "Sample"
stations = { UPW = "Uppalavai", KMC = "Kamareddi", SCP = "Sirnapalli", TMD = "Talmadla" }
kept_here = ["UPW", "KMC"]
officials = ["TI1"]
sections = [
  { up_from = "UPW", up_to = "KMC", lines = "single", instrument = "daido", gates = { UPW = [4] } },
  { up_from = "KMC", up_to = "TMD", lines = "double", instrument = "double_line" },
]
"""


def drill(*steps, head=HEAD):
    first = 'at = "2026-03-10 10:00", by = "UPW", do = "suspend"'
    return head + "steps = [\n" + "".join(f"{{ {step} }},\n" for step in (first, *steps)) + "]\n"


def differences(path):
    played = list(runner.run(reading.read(path)))
    assert played
    return [(each.step, each.result.message) for each in played if not each.as_expected]


@pytest.mark.postgres
@pytest.mark.parametrize("path", sorted(DRILLS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_step_of_a_drill_goes_as_expected(db, path):
    assert differences(path) == []
    assert Installation.objects.get().training


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(DRILLS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_drill_goes_the_same_way_in_the_printed_books_and_prints_nothing(db, path):
    script = reading.read(path)
    script.printed_books = script.kept_here
    differing = [each for each in runner.run(script) if not each.as_expected]
    assert [(each.step, each.result.message) for each in differing] == []
    assert papers(printed_forms(), serial__isnull=False) == []


@pytest.mark.slow
def test_a_whole_day_on_paper_passes(db, tmp_path):
    steps = [
        'by = "KMC", with = "UPW", do = "acknowledge_suspension"',
        'by = "UPW", do = "record_acknowledgement"',
    ]
    start = datetime.fromisoformat("2026-03-10 10:05")
    for number in range(48):
        ends = ("UPW", "KMC") if number % 3 else ("KMC", "UPW")
        for minute, (action, end) in enumerate(PASSAGE.items()):
            here, there = ends if end == "X" else ends[::-1]
            at = start + timedelta(minutes=30 * number + minute)
            train = f'train = "{17000 + number}", pn = {100 + number}'
            steps.append(
                f'at = "{at:%Y-%m-%d %H:%M}", by = "{here}", with = "{there}", do = '
                f'"{action}", {train}'
            )
    (path := tmp_path / "day.toml").write_text(drill(*steps))
    assert differences(path) == []


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ('by = "UPW", do = "asc"', "no action `asc`. Perhaps `ask`"),
        ('by = "UPW", do = "ask", trian = "1"', "no key `trian`. Perhaps `train`"),
        ('by = "UPW"', "needs the key `do`"),
        ('by = "XYZ", do = "ask"', "no station or official `XYZ`"),
        ('by = "TMD", do = "ask"', "not in `kept_here`"),
        ('by = "TI1", do = "ask"', "only a station master"),
        ('by = "KMC", do = "ask"', "several neighbours"),
        ('by = "UPW", with = "SCP", do = "ask"', "no neighbour of UPW called `SCP`"),
        ('by = "UPW", do = "ask", line = "third"', "no line of UPW-KMC called `third`"),
        ('by = "UPW", do = "ask", at = "25:00"', "`at` is `25:00`"),
        ('by = "UPW", do = "ask", at = "10/03/2026 10:00"', "Give a real time"),
        ('by = "UPW", do = "ask", at = "9999-12-31 23:59:30"', "Give a real time"),
        ('by = "UPW", do = "arrive", complete = "no"', "expected true or false"),
        ('by = "UPW", do = "suspend", means = "pigeon"', "no means `pigeon`"),
        ('by = "UPW", do = "issue", gate_pns = { 5 = "41" }', "no UPW gate `5`"),
        ('by = "UPW", do = "bring_forward", trains = [{ train = "1" }]', "needs the key `pn`"),
    ],
)
def test_a_fault_names_its_step_and_its_cause(step, words):
    with pytest.raises(Faulty) as fault:
        reading.parse(drill(step))
    assert str(fault.value).startswith("Step 2: ")
    assert words in str(fault.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("title", "titel", "The file: there is no key `titel`"),
        ('"Sample"', '"Sample', "not valid TOML"),
        ("title =", "title\u00a0=", "no-break spaces"),
        ('"daido"', '"dido"', "Section 1: there is no instrument `dido`"),
        ('up_to = "TMD"', 'up_to = "UPW"', "Section 2: KMC-UPW is listed twice"),
        ('up_to = "TMD"', 'up_to = "KMC"', "Section 2: both its ends are KMC"),
        ('"TI1"', '"upw"', "`upw` is listed twice"),
        ("Uppalavai", "U" * 61, "1 to 60 characters"),
    ],
)
def test_a_fault_in_the_set_up_is_named(old, new, words):
    with pytest.raises(Faulty, match=words):
        reading.parse(drill(head=HEAD.replace(old, new)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "drill.toml").write_bytes(drill().replace("\n", "\r\n").encode(encoding))
    assert reading.read(tmp_path / "drill.toml") == reading.parse(drill())


def test_an_oversized_or_missing_file_is_a_fault(tmp_path):
    with pytest.raises(Faulty, match="cannot be read"):
        reading.read(tmp_path / "drill.toml")
    (tmp_path / "drill.toml").write_text(drill() + "#" * reading.MEGABYTES * 2**20)
    with pytest.raises(Faulty, match="larger than"):
        reading.read(tmp_path / "drill.toml")


def test_a_time_alone_is_on_the_previous_steps_date():
    ats = ['"23:59:20"', "2026-03-11T00:01:00", "09:30:00", "2026-03-11T12:00:00Z"]
    script = reading.parse(drill(*(f'at = {at}, by = "UPW", do = "obstruct"' for at in ats)))
    times = [f"{step.at:%d %H:%M:%S}" for step in script.steps[1:]]
    assert times == ["10 23:59:20", "11 00:01:00", "11 09:30:00", "11 17:30:00"]


def test_an_action_outside_the_table_of_steps_needs_only_listing(db, monkeypatch):
    def hold(stage, step):
        return Result("on-hold", f"{stage.staff[step.by].role} {step.given['reference']}")

    monkeypatch.setitem(OTHER_ACTIONS, "sample", hold)
    script = reading.parse(drill('by = "TI1", do = "sample", reference = "ENQ-7"'))
    *_, last = runner.run(script)
    refused = {"step": 2, "outcome": "on-hold", "message": "supervisor ENQ-7"}
    assert last.as_json() == {**refused, "alarm": False}


@pytest.mark.parametrize(
    ("name", "alarmed_from", "findings"),
    [
        ("alarm-block-over-ticket", 11, {14: ["too-late"]}),
        ("alarm-opposing-on-the-instrument", 4, {2: ["books-disagree"], 4: ["conflict"]}),
        ("alarm-voice-only-on-one-server", 11, {13: ["voice-only"], 17: ["conflict"]}),
        ("true-arrival-after-wrong-cancellation", None, {14: ["books-disagree"]}),
        ("true-hand-ticket-entered-afterwards", 10, {n: ["too-late"] for n in (10, 11, 12)}),
        ("exchange-one-train-each-way", None, {}),
    ],
)
def test_the_json_gives_each_steps_alarm_and_findings(db, name, alarmed_from, findings):
    lines = [each.as_json() for each in runner.run(reading.read(DRILLS / f"{name}.toml"))]
    alarmed = [line["step"] for line in lines if line["alarm"]]
    assert alarmed == list(range(alarmed_from, len(lines) + 1) if alarmed_from else ())
    assert {line["step"]: line["findings"] for line in lines if "findings" in line} == findings
