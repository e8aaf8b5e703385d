import shutil
from datetime import timedelta

import pytest
from django.conf import settings
from playwright.sync_api import sync_playwright

from registers.common import clock
from tests.browser.desk_browser import DeskBrowser
from tests.browser.installation import installations  # noqa: F401 (a fixture)
from tests.cast import moment

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def pytest_collection_modifyitems(items):
    for item in items:
        if "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="module")
def chromium():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
    if path is None:
        pytest.skip("Chromium is not on PATH, so the browser tests were skipped")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def browsers(chromium):
    """Opens a separate browser on a server. No page may log a script or policy error."""
    seats = []

    def open_one(address):
        context = chromium.new_context(base_url=address, viewport={"width": 1366, "height": 768})
        seats.append(DeskBrowser(context.new_page()))
        return seats[-1]

    yield open_one
    for each in seats:
        each.page.context.close()
    assert [error for each in seats for error in each.errors] == []


@pytest.fixture
def wait(monkeypatch):
    """Stops the clock, and gives the way to move it on by some minutes."""
    now = [moment("09:00")]
    monkeypatch.setattr(clock, "now", lambda: now[0])

    def minutes(count):
        now[0] += timedelta(minutes=count)

    return minutes


@pytest.fixture
def seat(live_server, transactional_db, browsers):
    """Seats one of the cast at a browser of his own, signed in."""

    def sit(member, path="/"):
        each = browsers(live_server.url)
        session = member.client.cookies[settings.SESSION_COOKIE_NAME].value
        cookie = {"name": settings.SESSION_COOKIE_NAME, "value": session, "url": live_server.url}
        each.page.context.add_cookies([cookie])
        each.page.goto(path)
        return each

    return sit
