"""A shift at Kamareddi, which has two sections. Its neighbours answer through the actions."""

import pytest

from registers.models import Finding
from tests.cast import PASSWORD

SIGNALS = [
    {"kind": "starter", "number": "S23", "points": "11", "gates": ""},
    {"kind": "advanced_starter", "number": "S26", "points": "", "gates": ""},
]


def turn_to(desk, section):
    with desk.page.expect_navigation():
        desk.page.locator("#cards").get_by_role("link", name=section).click()


def a_train_through_on_the_instrument(desk, behind, ahead):
    behind.do("ask", train="17406")
    turn_to(desk, "Uppalavai")
    desk.submit("Give line clear", train="17406", description="Express", pn="25")
    behind.do("receive", pn=25)
    behind.do("depart")
    desk.sees("Your turn: Record the departure")
    desk.submit("Record the departure")
    turn_to(desk, "Talmadla")
    desk.at("Ask line clear").shot("instrument")
    ahead.do("grant", train="17406", pn=32)
    desk.enter(" \t32")
    turn_to(desk, "Uppalavai")
    desk.submit("Enter the arrival")
    behind.do("record_arrival")
    turn_to(desk, "Talmadla")
    ahead.do("record_departure")
    ahead.do("arrive")
    desk.submit("Record the arrival")


def two_trains_on_paper(desk, other):
    desk.at("Open the inquiry").shot("inquiry")
    desk.submit("Open the inquiry")
    other.do("open_reply")
    desk.submit("Ask line clear", train="07022", description="Passenger")
    other.do("grant", train="07022", pn=29)
    desk.submit("Receive line clear", pn="29")
    for tick in desk.page.locator("[name=signals]").all():
        tick.check()
    desk.submit("Issue the ticket")
    desk.at("Deliver the ticket").shot("print")
    desk.submit("Deliver the ticket", loco_pilot="Sample Loco Pilot")
    desk.submit("Enter the departure")
    other.do("record_departure")
    other.do("arrive")
    desk.submit("Record the arrival")

    other.do("open_inquiry")
    desk.submit("Open the reply")
    other.do("ask", train="17058", description="Express")
    desk.submit("Grant line clear", train="17058", pn="37")
    other.do("receive", pn=37)
    for step in ("issue", "deliver", "depart"):
        other.do(step)
    desk.submit("Record the departure")
    desk.submit("Enter the arrival")
    other.do("record_arrival")


@pytest.mark.slow
def test_a_whole_shift_is_worked_and_printed(make_cast, seat):
    cast = make_cast(training=False, running_minutes=12, signals={"KMC": SIGNALS})
    _, talmadla = cast.beyond()
    cast.relief(cast.y)
    desk = seat(cast.y)
    methods = []
    desk.page.on("request", lambda request: methods.append(request.method))
    a_train_through_on_the_instrument(desk, cast.x, talmadla)
    assert methods.count("POST") == 5

    turn_to(desk, "Uppalavai")
    desk.follow("Suspend block working").submit("Suspend block working")
    cast.x.do("acknowledge_suspension")
    desk.submit("Record their acknowledgement")
    two_trains_on_paper(desk, cast.x)
    cast.x.do("advise"), cast.y.do("advise")
    desk.page.reload()
    desk.follow("Resume block working").submit("Resume", certified_by="Sample Signal Inspector")
    cast.x.do("resume", certified_by="Sample Signal Inspector")

    desk.page.goto("/books/KMC/UPW/")
    desk.follow("Correct train 07022")
    desk.submit("Correct an entry", column="description", value="Special", reason="Misread")

    desk.follow("Change of duty")
    for there in ("TMD", "UPW"):
        desk.page.select_option(f"[name=test_{there}]", "in_order")
        desk.page.fill(f"[name=counters_{there}]", "000417")
    desk.page.fill("[name=signature]", PASSWORD)
    desk.shot("handover")
    desk.press("Hand over").sees("Sample Relief KMC is on duty")

    desk.page.goto("/books/KMC/UPW/")
    desk.shot("register", full_page=True)
    days = "&".join(f"{key}={cast.y.snapshot().now:%Y-%m-%d}" for key in ("day", "to"))
    assert desk.page.locator("tr.train:not(.red)").count() == 1
    assert desk.page.locator("tr.train.red").count() == 2
    with desk.pdf(f"/books/KMC/UPW/register.pdf?{days}") as pdf:
        printed = " ".join(" ".join(page.extract_text() for page in pdf.pages).split())
    for words in ("17406", "000001", "is resumed", "Misread", "Taken over by Sample Relief KMC"):
        assert words in printed
    assert not Finding.objects.exists()
