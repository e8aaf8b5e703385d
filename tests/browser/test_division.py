"""Two paired stations and their division, on real servers, with a network that can be cut."""

import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from faults.relay import Relay
from tests.browser import paired
from tests.browser.installation import OWN_PASSWORD
from tests.browser.paired import at_once, open_station, pass_train, sign_in
from tests.office import Office

pytestmark = pytest.mark.slow

DIVISION = f"""
from django.core.management import call_command
from registers.models import Role
from registers.network import changes

call_command("init", no_input=True, division=True)
with changes.changing("set_up") as writer:
    for role in (Role.SUPERVISOR, Role.CONTROLLER):
        changes.add_staff(
            writer, username=role.value, name=f"Sample {{role.label}}", password="{OWN_PASSWORD}",
            role=role, charge_of_all=True,
        )
"""
TICKETS = "SELECT train, serial FROM tickets_upticket ORDER BY serial"
SECTION = "[data-section=UPW-KMC]"
# A station that has failed for a while tries again only every 15 seconds.
NEXT_TRY = {"timeout": 60_000}


@pytest.fixture
def network():
    with Relay() as relay:
        yield relay


def open_division(office, network):
    office.shell(DIVISION)
    network.behind = urlsplit(office.serve().address).port


def confirm_key(supervisor, master, code, name):
    """Returns the fingerprint that the SM read out."""
    master.page.goto("/division/")
    fingerprint = master.page.inner_text("#fingerprint")
    for box, typed in {"code": code, "name": name, "fingerprint": fingerprint}.items():
        supervisor.page.fill(f"[name={box}]", typed)
    supervisor.press("Confirm the key").sees("That fingerprint is confirmed")
    master.page.goto("/")
    return fingerprint


def reload_until(seat, words, where):
    for _ in range(120):
        if words in " ".join(seat.page.inner_text(where).split()):
            return
        seat.page.wait_for_timeout(500)
        seat.page.reload()
    seat.sees(words, where)


def recover(master):
    """He has used one of each paper, and the register must know that from the division."""
    used = ("last_inquiry", "last_reply", "last_ticket", "last_message_number", "last_message")
    master.at("Recover").page.check("[name=nothing_out]")
    master.fill(**dict.fromkeys(used, "1") | {"last_ticket": "0"})
    master.press("Recover").sees("The register itself has used 1")
    master.fill(last_ticket="1")
    master.press("Recover")


def test_the_division_fills_in_after_a_cut_and_rebuilds_a_destroyed_station(
    installations, browsers, network, tmp_path
):
    upw, kmc, division, new = (installations() for _ in range(4))
    for station in (upw, kmc, new):
        station.env["PLCR_DIVISION"] = network.address
    at_once(
        lambda: open_station(upw, "UPW"),
        lambda: open_station(kmc, "KMC"),
        lambda: open_division(division, network),
    )
    x, y = sign_in(browsers(upw.address)), sign_in(browsers(kmc.address))
    supervisor = sign_in(browsers(division.address), "supervisor").follow("Division")
    x.sees("No train waits for that", "#division")
    fingerprint = confirm_key(supervisor, x, "UPW", "Uppalavai")
    confirm_key(supervisor, y, "KMC", "Kamareddi")
    paired.pair(x, y, tmp_path)
    upw.run("backup", backup := tmp_path / "older.plcr")
    for master in (x, y):
        reload_until(master, "The division is up to date", "#division")
    x.follow("Details").sees(supervisor.page.inner_text("#fingerprint"))
    x.page.goto("/")

    board = sign_in(browsers(division.address), "controller")
    for code in ("UPW", "KMC"):
        board.sees(f"{code}: heard at", SECTION)
    chart = board.page.context.new_page()
    chart.goto("/chart/?first=UPW&last=KMC")

    network.is_cut = True
    paired.suspend(x, y)
    pass_train(x, y, "17058", "7391")
    pass_train(y, x, "17057", "4628")
    for master in (x, y):
        behind = re.compile(r"has these books as at \d\d\s\d\d .* still to send: [1-9]\d\b")
        expect(master.page.locator("#division")).to_contain_text(behind)
    expect(board.page.locator(SECTION)).not_to_contain_text("On paper")
    expect(chart.locator("[data-train]")).to_have_count(0)

    network.is_cut = False
    expect(board.page.locator(SECTION)).to_contain_text("On paper since", **NEXT_TRY)
    for train in ("17058", "17057"):
        expect(chart.locator(f'[data-train="{train}"]')).to_have_count(1, **NEXT_TRY)
    for master in (x, y):
        reload_until(master, "The division is up to date", "#division")
    for page in (board.page, chart):
        assert not re.search(r"\b(7391|4628)\b", page.text_content("main"))

    upw.destroy()
    x.page.goto("about:blank")
    printed = new.run("restore", backup, "--from-division")
    assert re.search(r"Added \d\d entries to UPW's register towards KMC", printed), printed
    assert "Pair the two ends again" not in printed
    x = sign_in(browsers(new.serve().address))
    x.sees("Nothing goes to the division until", "#division")
    recover(x)
    pass_train(x, y, "17060", "5174")
    expect(chart.locator('[data-train="17060"]')).to_have_count(1, **NEXT_TRY)
    for master in (x, y):
        reload_until(master, "The division is up to date", "#division")

    supervisor.page.reload()
    supervisor.sees(fingerprint, "table")
    expect(board.page).not_to_have_title(re.compile("ALARM"))
    assert Office(division.home).sql("SELECT kind FROM registers_review") == [("rebuilt",)]
    for each in (new, division):
        assert Office(each.home).sql(TICKETS) == [("17058", 1), ("17060", 2)]
    at_once(*(lambda each=each: each.run("verify") for each in (new, kmc, division)))
