"""From `plcr init` to a printed ticket, through the pages alone."""

import pytest

from tests.browser.installation import first_sign_in

pytestmark = pytest.mark.slow


def fill(seat, boxes):
    for label, typed in boxes.items():
        seat.page.get_by_label(label).fill(typed)


def take_over(seat):
    seat.follow("Change of duty")
    seat.page.get_by_label("Test of the instrument").select_option("in_order")
    fill(seat, {"Counter readings": "104, 87"})
    return seat.press("Take over")


def test_an_empty_installation_reaches_a_printed_ticket_through_its_pages(installations, browsers):
    office = installations().init().serve()
    clerk = first_sign_in(browsers(office.address), "admin", office.password)
    clerk.sees("Your first section", "h1")
    for end, code, name in (("first", "KMC", "Kamareddi"), ("second", "upw", "Uppalavai")):
        boxes = {
            f"Code of the {end}": code,
            f"Name of the {end}": name,
            f"A station master at the {end}": f"Sample SM {code.upper()}",
            f"Username at the {end}": code.lower(),
        }
        fill(clerk, boxes)
    clerk.page.get_by_label("Kept here").last.check()
    clerk.page.get_by_label("From the second station to the first").check()
    clerk.page.get_by_label("Single: one line").check()
    clerk.page.get_by_label("Block instrument").select_option("daido")
    fill(clerk, {"Name of the railway": "South Central Railway"})
    clerk.shot("first-section", full_page=True)
    clerk.page.get_by_label("printed books").uncheck()
    clerk.page.get_by_role("button", name="Set up this section").dblclick(delay=40)
    clerk.sees("UP trains run from Uppalavai (UPW) to Kamareddi (KMC)")
    kmc, upw = clerk.page.locator(".password").all_inner_texts()

    clerk.follow("Check the section").follow("Change the signals and gates at UPW")
    clerk.page.get_by_label("Signal 1: kind").select_option("advanced_starter")
    fill(clerk, {"Signal 1: number": "S-4"})
    clerk.press("Save")

    x = take_over(first_sign_in(browsers(office.address), "upw", upw))
    y = take_over(first_sign_in(browsers(office.address), "kmc", kmc))
    x.follow("Suspend block working").submit("Suspend")
    y.at("Acknowledge their message").enter()
    x.at("Record their acknowledgement").enter()
    x.submit("Open the inquiry")
    y.submit("Open the reply")
    x.submit("Ask line clear", train="17058", description="Express")
    y.submit("Grant line clear", train="17058", pn="7391")
    x.submit("Receive line clear", pn="7391")
    x.at("Issue the ticket").page.get_by_label("Advanced starter S-4").check()
    x.page.get_by_label("Any points named").check()
    x.enter()
    with x.pdf(x.page.locator("#print").get_attribute("href")) as pdf:
        ticket = " ".join(pdf.pages[0].extract_text().split())
    for words in ("T/C 1425", "UPW-KMC UP 000001", "17058", "7391", "S-4", "Sample SM UPW"):
        assert words in ticket
    assert "south central railway" in ticket.lower()
    assert "training" not in ticket.lower()
    office.run("verify")
