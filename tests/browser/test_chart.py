"""Today's chart fills in by itself, and says when it cannot."""

import pytest
from playwright.sync_api import expect

from tests.browser import accessibility
from tests.chart.test_chart import run
from tests.procedures import blocks

pytestmark = pytest.mark.slow


def test_the_chart_fills_in_and_a_click_leads_to_the_passage(cast, seat, wait):
    controller = seat(cast.controller(), "/chart/?first=UPW&last=KMC")
    page = controller.page
    page.get_by_text("The chart as tables").click()
    expect(page.locator("[data-train]")).to_have_count(0)
    run(cast.x, cast.y, "17058", None)
    expect(page.locator("[data-train='17058'] circle")).to_be_visible()
    wait(12)
    cast.y.do("arrive"), cast.x.do("record_arrival")
    expect(page.get_by_role("link", name="reached KMC 09 12")).to_be_visible()
    blocks.begin(cast.x, cast.y, until="1200")
    wait(90)
    expect(page.locator("[data-spell=block] text")).to_be_visible()
    assert accessibility.faults(page) == []

    page.route("**/chart/?*", lambda route: route.fulfill(body="The gateway's own page"))
    expect(page.get_by_role("alert")).to_contain_text("out of date")
    page.unroute("**/chart/?*")
    expect(page.locator("#offline")).to_be_hidden()

    page.locator("[data-train='17058'] text").click()
    controller.sees("On the block instrument")
    assert accessibility.faults(page) == []
