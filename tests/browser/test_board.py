"""The controller's board follows the line by itself, and says when it cannot."""

import pytest
from playwright.sync_api import expect

from tests.browser import accessibility
from tests.control.watching import as_copy
from tests.procedures import blocks

pytestmark = pytest.mark.slow


def test_a_controller_takes_over_follows_the_line_and_acknowledges(make_cast, seat, wait):
    cast = make_cast(running_minutes=10)
    near, far = cast.beyond(lines="double")
    controller = seat(cast.controller()).press("Take over my sections")
    page = controller.page
    controller.sees("You took over at 09 00")

    cast.on_paper()
    controller.sees("On paper since 09 00", "[data-section=UPW-KMC]")
    expect(page).to_have_title("1 to acknowledge. Board · PLCR")
    # News of a train leaves the button that he is about to press.
    button = page.get_by_role("button", name="Acknowledge").element_handle()
    wait(4)
    cast.up_to("arrive")
    controller.sees("is in the section")
    assert button.evaluate("button => button.isConnected")

    blocks.begin(near, far, line="up")
    blocks.send(near, far, line="up")
    near.do("impose_caution", speed=30, from_km="218/2", to_km="218/9", line="dn")
    cast.elsewhere.do("ask", train="12793"), cast.elsewhere.do("receive", pn=52)
    cast.elsewhere.do("depart")
    as_copy(cast.elsewhere, heard="09:05")
    wait(22)
    controller.sees("is overdue")
    controller.sees("STALE, 21 minutes old")
    page.reload()
    controller.shot("board")
    assert accessibility.faults(page) == []

    controller.press("Acknowledge").sees("Acknowledged failures that still stand (1)")
    expect(page).to_have_title("ALARM. Board · PLCR")
    controller.follow("Acknowledgements").sees("Sample Controller, who took over at 09 00")
    assert accessibility.faults(page) == []


def test_the_board_says_when_it_has_lost_the_server_or_the_sign_in(cast, seat):
    controller = seat(cast.controller())
    page = controller.page
    page.context.set_offline(True)
    controller.sees("PLCR is not answering, so this board is out of date", "#offline")
    expect(page).to_have_title("OUT OF DATE · PLCR")
    cast.on_paper()
    page.context.set_offline(False)
    controller.sees("On paper since")
    expect(page.locator("#offline")).to_be_hidden()
    page.context.clear_cookies()
    controller.sees("You are signed out", "#offline")
