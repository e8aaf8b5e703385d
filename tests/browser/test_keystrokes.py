"""Counts what the SMs press, with no mouse. docs/performance.md gives the same figures."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from registers.common import clock
from registers.drill.setup import pair
from registers.network import changes
from tests.cast import Master, moment

SIGNALS = [{"kind": "advanced_starter", "number": "S6", "points": "", "gates": ""}]
MANUAL = Path(__file__).parents[2] / "docs" / "performance.md"


@pytest.fixture
def cast(make_cast, monkeypatch):
    """After an earlier failure, so that the train, the names and the signals are known."""
    # Around midnight a paired section also asks for the time.
    monkeypatch.setattr(clock, "now", lambda: moment("10:00"))
    cast = make_cast(signals={"UPW": SIGNALS})
    cast.pass_train("17058")
    for master in (cast.x, cast.y):
        master.do("resume", certified_by="Sample Inspector")
    return cast


def documented(link):
    rows = re.findall(r"^\| (?:From|Of) .*", MANUAL.read_text(), re.MULTILINE)
    pairs = [[(int(a), int(b)) for a, b in re.findall(r"(\d+), (\d+)", row)] for row in rows]
    return [row[:2] if link == "linked" else row[2:] for row in pairs]


def total(*counts):
    return tuple(map(sum, zip(*counts, strict=True)))


def code_from(speaker):
    speaker.sees("Check code", ".say")
    words = speaker.page.locator(".say").inner_text()
    return "".join(re.search(r"Check code (\d{3})\s(\d{3})", words).groups())


def issue_and_print(x):
    x.at("Issue the ticket").enter(" ")
    x.at("Deliver the ticket")
    with x.page.context.expect_event("request", lambda request: "/tickets/" in request.url):
        x.keys("\n")


def deliver_and_depart(x, y, paired=False):
    x.at("Deliver the ticket").enter("Pilot\t \t \t \t ")
    x.at("Enter the departure").enter(" ")
    y.at("Record the departure").enter(code_from(x) if paired else "")
    y.at("Enter the arrival").enter(" \t ")


@pytest.mark.slow
def test_keystrokes_on_a_linked_section(cast, seat):
    x, y = seat(cast.x), seat(cast.y)
    x.chord("p").at("Suspend block working").enter()
    y.at("Acknowledge their message").enter()
    x.at("Record their acknowledgement").enter()
    going_on_paper = x.count(), y.count()

    x.at("Open the inquiry").enter(" \t \t ")
    y.at("Open the reply").enter(" \t ")
    x.at("Ask line clear").enter("17058\t\t ")
    y.at("Grant line clear").enter("17058\t \t \t25")
    x.at("Receive line clear").enter("25")
    issue_and_print(x)
    at_x, at_y = x.count(), y.count()
    assert at_x[0] <= 4
    assert at_x[1] <= 40
    assert at_y[0] <= 2
    assert at_y[1] <= 25
    readme = (MANUAL.parents[1] / "README.md").read_text("utf-8")
    assert f"takes {at_x[0]} submissions and {at_x[1]} keystrokes" in readme

    deliver_and_depart(x, y)
    x.at("Record the arrival").enter()
    x.sees("Line free")
    from_failure = [total(going_on_paper[0], at_x), total(going_on_paper[1], at_y)]
    assert [[at_x, at_y], from_failure, [x.count(), y.count()]] == documented("linked")


@pytest.mark.slow
def test_keystrokes_on_a_paired_section(cast, seat):
    with changes.changing("pair") as writer:
        pair(writer, [cast.x.register, cast.y.register])
    x, y = seat(Master(cast.x.staff)), seat(Master(cast.y.staff))
    x.chord("p").at("Suspend block working").enter()
    y.chord("a").at("Acknowledge their message").enter("3")
    y.sees("UPW/03/3A")
    x.at("Record their acknowledgement").enter()
    going_on_paper = x.count(), y.count()

    x.at("Open the inquiry").enter(" \t \t ")
    y.chord("r").at("Open the reply").enter(" \t ")
    x.at("Ask line clear").enter("17058\t\t ")
    y.at("Grant line clear").enter(f"2\t17058\t{code_from(x)}\t \t \t25")
    x.at("Receive line clear").enter(f"25\t{code_from(y)}")
    issue_and_print(x)
    at_x, at_y = x.count(), y.count()

    deliver_and_depart(x, y, paired=True)
    x.at("Record the arrival").enter(code_from(y))
    x.sees("Line free")
    from_failure = [total(going_on_paper[0], at_x), total(going_on_paper[1], at_y)]
    assert [[at_x, at_y], from_failure, [x.count(), y.count()]] == documented("paired")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("what", "tabs", "ticks", "comes_back"),
    [("shunt", 2, "\t\t \t ", True), ("trolley", 3, "\t\t ", False)],
)
def test_keystrokes_for_a_shunt_and_a_trolley(cast, seat, what, tabs, ticks, comes_back):
    x, y = seat(cast.x), seat(cast.y)
    x.at("Ask line clear").page.keyboard.press("Alt+n")
    x.keystrokes += 2
    expect(x.page.locator("#needs :focus")).to_have_count(1)
    x.enter("\t" * tabs)
    x.at("Ask for a block").enter(f"204{ticks}")
    y.at("Grant the block").enter("204\t41")
    x.at("Receive the block").enter("41")
    x.at("Send the unit").enter("52")
    (x if comes_back else y).at("Enter the unit's arrival").enter(" \t42")
    (y if comes_back else x).at("Record the unit's arrival").enter("42")
    x.sees("Line free")
    # Following the link is no submission.
    x.submissions -= 1
    counts = x.count(), y.count()
    assert max(submissions for submissions, _ in counts) <= 4
    row = " | ".join(f"{submissions}, {keystrokes}" for submissions, keystrokes in counts)
    assert f"| A {what} | {row} |" in MANUAL.read_text()
