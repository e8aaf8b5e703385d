"""One station master, alone at his browser."""

import pytest

from registers.models.staff import LEARNER, Staff
from tests.browser.accessibility import faults
from tests.cast import Master
from tests.pages import NUMBERS_IN_WORDS


def number_heard(sm):
    said = sm.page.locator("#heard q").inner_text()
    return NUMBERS_IN_WORDS[said.split("Private number ")[1].rstrip(".")]


def test_he_rehearses_a_misheard_number_alone(make_cast, seat):
    cast = make_cast(training=True)
    sm = seat(cast.x, "/training/").press("Practise alone")
    sm.sees("Send train 17058", "#practice")
    sm.follow("Practice")
    assert faults(sm.page) == []
    sm.press("A misheard private number")
    sm.submit("Open the inquiry")
    sm.submit("Ask line clear", train="17058", description="Express")
    wrong = number_heard(sm)
    learner = Staff.objects.filter(username__startswith=LEARNER).first()

    sm.at("Receive line clear").keys(str(wrong))
    with sm.page.expect_response(lambda each: "/refresh/" in each.url and each.status == 200):
        Master(learner).do("note", text="Sample note")
    assert number_heard(sm) == wrong
    sm.enter()
    sm.sees("I say again", "#practice")
    sm.shot("practice")
    assert faults(sm.page) == []

    sm.submit("Receive line clear", pn=str(number_heard(sm)))
    sm.at("Issue the ticket").page.get_by_label("Starter S3").check()
    sm.submit("Issue the ticket")
    sm.submit("Deliver the ticket", loco_pilot="Sample Loco Pilot")
    sm.submit("Enter the departure")
    sm.submit("Record the arrival")
    sm.sees("Done. Train 17058 has arrived.")
    sm.sees("Receive line clear.", "ol")
    assert faults(sm.page) == []
    sm.press("Again").at("Open the inquiry")


@pytest.mark.slow
def test_he_rehearses_a_line_block_alone(make_cast, seat):
    sm = seat(make_cast(training=True).x, "/practice/").press("A line block")
    sm.page.get_by_text("What needs the line?", exact=True).click()
    work = {"purpose": "Repairs", "place": "km 212/4", "in_charge": "Sample Engineer"}
    until = sm.page.locator("#task").inner_text().split("until ")[1][:5]
    sm.follow("Line block").submit("Ask for a block", until=until, **work)
    sm.submit("Receive the block", pn=str(number_heard(sm)))
    sm.submit("Send the unit", unit="TW7", pn=str(number_heard(sm)), printed_serial="11")
    sm.sees("T M four two", "#heard")
    assert faults(sm.page) == []
    sm.follow("Permit a unit from Kamareddi")
    sm.submit("Permit a unit", unit="TM42", unit_kind="track_machine", pn="31")
    sm.submit("Enter the unit's arrival", pn="32")
    sm.submit("Record the unit's arrival", pn=str(number_heard(sm)))
    sm.submit("Clear the block", certified_by="Sample Engineer")
    sm.sees("Done. Both units are accounted for")
