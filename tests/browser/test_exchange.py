"""Two station masters, each in his own browser, from the keyboard alone."""

import re
from collections import defaultdict

import pytest
from django.core.handlers.base import BaseHandler
from playwright.sync_api import expect

PN = "7391"
# Random ids and tokens can hold any four digits, so only a number that stands alone counts.
ALONE = r"(?<![\w-]){}(?![\w-])"


@pytest.fixture
def sent(monkeypatch):
    """Every page and refresh that the server sends, by username."""
    bodies = defaultdict(list)
    respond = BaseHandler.get_response

    def keep(handler, request):
        response = respond(handler, request)
        # The pulse has no user, and no body.
        if response.get("Content-Type", "").startswith("text/html") and response.content:
            bodies[request.user.username].append(response.text)
        return response

    monkeypatch.setattr(BaseHandler, "get_response", keep)
    return bodies


def carried(bodies, secret):
    return any(re.search(ALONE.format(secret), body, re.IGNORECASE) for body in bodies)


def ticket_to_arrival(x, y):
    x.at("Issue the ticket").enter("S-4\t\t\t\t ")
    expect(x.page.locator("#print")).to_be_focused()
    with x.pdf(x.page.locator("#print").get_attribute("href")) as pdf:
        ticket = pdf.pages[0].extract_text()
    x.page.reload()
    x.at("Deliver the ticket").enter("Pilot\t \t \t \t ")
    x.at("Enter the departure").enter()
    y.at("Record the departure").enter()
    y.at("Enter the arrival").enter(" ")
    x.at("Record the arrival").enter()
    x.sees("Line free")
    return ticket


def test_a_train_passes_each_way_and_the_read_back_is_blind(cast, seat, sent):
    x, y = seat(cast.x), seat(cast.y)
    x.follow("Suspend block working").at("Suspend block working").submit("Suspend")
    y.at("Acknowledge their message").enter()
    x.at("Record their acknowledgement").enter()
    sent_to_x, sent_to_y = sent["upw"], sent["kmc"]

    x.at("Open the inquiry").enter(" \t \t ")
    y.at("Open the reply").enter(" \t ")
    x.at("Ask line clear").enter("17058\tExpress\t ")
    x.sees("Is line clear for train 17058 Express, UP direction?")
    y.at("Grant line clear").enter(f"17085\t \t \t{PN}")
    y.sees("not the train that Uppalavai asked for")
    expect(y.page.locator("[name=pn]")).to_have_value(PN)
    assert len(sent_to_y) > 2
    assert not carried(sent_to_y, "17058")
    y.page.fill("[name=train]", "17058")
    y.enter()
    y.sees(f"Private number {PN}")

    x.at("Receive line clear").enter("7319")
    x.sees("not the private number that Kamareddi gave")
    x.page.goto("/books/UPW/KMC/")
    x.page.goto("/")
    x.at("Receive line clear")
    assert len(sent_to_x) > 5
    assert not carried(sent_to_x, PN)
    assert not carried(sent_to_x, "ninety")
    x.enter(PN)
    up = ticket_to_arrival(x, y)
    assert "UPW-KMC UP 000001" in up
    assert "record copy" not in up.lower()

    y.at("Open the inquiry").enter(" \t \t ")
    x.at("Open the reply").enter(" \t ")
    y.at("Ask line clear").enter("07022\tPassenger\t ")
    x.at("Grant line clear").enter("07022\t \t \t32")
    y.at("Receive line clear").enter("32")
    assert "UPW-KMC DN 000001" in ticket_to_arrival(y, x)

    x.follow("Train Signal Register")
    x.sees("T/C 1425 No. UPW-KMC UP 000001")
    expect(x.page.locator("tr.train.red")).to_have_count(2)
    # The same search does find the number once X has typed it.
    assert carried(sent_to_x, PN)


def test_the_other_ends_progress_never_disturbs_what_is_being_typed(cast, seat):
    cast.on_paper()
    y = seat(cast.y)
    y.at("Open the inquiry").keys(" \t ")
    cast.x.do("open_inquiry")
    y.sees("Uppalavai has opened an inquiry", "#now")
    expect(y.page.locator("[name=identity_checked]")).to_be_checked()
    expect(y.page.locator("[name=identity_checked]")).to_be_focused()
    y.follow("Show the next step").at("Open the reply")
