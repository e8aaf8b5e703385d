"""One station master, alone at his browser."""

import re

import pytest

from registers.models.staff import LEARNER, Staff
from tests.browser.accessibility import faults
from tests.cast import Master
from tests.pages import NUMBERS_IN_WORDS


def number_heard(sm):
    said = sm.page.locator("#heard q").inner_text()
    return NUMBERS_IN_WORDS[said.split("Private number ")[1].rstrip(".")]


@pytest.mark.slow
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
    sm.page.locator("summary", has_text="What needs the line?").click()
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


def start(make_cast, seat, title):
    """From a single line, so that a double line's practice makes a desk for him."""
    return seat(make_cast(training=True).x, "/practice/").press(title)


def restore(sm, **boxes):
    sm.sees("The telephone rings", "#task")
    sm.submit("Communication is restored", pn="51", pn_received=str(number_heard(sm)), **boxes)
    sm.sees("17058 has not reached", "#task")
    sm.press("Wait for its arrival")
    sm.submit("Record a train's arrival")


@pytest.mark.slow
def test_he_rehearses_single_line_working_alone(make_cast, seat):
    sm = start(make_cast, seat, "Single line working")
    sm.page.get_by_text("More for this section", exact=True).click()
    sm.follow("Obstruct the line").page.get_by_label("DN line").uncheck()
    sm.fill(reason="Rail fracture")
    sm.press("Obstruct the line")
    sm.follow("Go to Ippuguda, DN line")
    sm.page.locator("summary", has_text="What needs the line?").click()
    sm.follow("Single line working")
    names = {"clear_by": "Sample Guard", "ordered_by": "Sample Manager"}
    sm.submit("Enter single line working", place="212/4", pn="41", **names)
    sm.submit("Open the inquiry")
    sm.submit("Ask line clear", train="17058", description="Express")
    sm.submit("Receive line clear", pn=str(number_heard(sm)))
    sm.at("Issue").page.get_by_label("Starter S3").check()
    sm.submit("Issue", running_line="1")
    assert "17058" in sm.printed("T/D 602")
    sm.submit("Deliver", loco_pilot="Sample Pilot")
    sm.submit("Enter the departure")
    sm.submit("Record the arrival")
    sm.submit("Change the way", pn="42", pn_received=str(number_heard(sm)))
    sm.sees("one seven zero five seven", "#heard")
    sm.submit("Give line clear", train="17057", pn="43")
    sm.submit("Record the departure")
    sm.submit("Enter the arrival")
    sm.press("Keep the line obstructed")
    sm.submit("Remove the obstruction")
    sm.submit("End single line working", certified_by="Sample Engineer", pn="44")
    sm.sees("Done. A train has run each way")
    assert faults(sm.page) == []


@pytest.mark.slow
def test_he_rehearses_an_interruption_on_a_double_line_alone(make_cast, seat):
    sm = start(make_cast, seat, "No communication on a double line")
    sm.submit("All communication has failed")
    sm.submit("Send a train", unit="17058", printed_serial="0011")
    sm.sees("min to go")
    sm.follow("Send a train").refused("30 minutes", unit="17060", printed_serial="0012")
    sm.press("Keep 17060 here").sees("For: 17057", "#handed-in")
    assert faults(sm.page) == []
    sm.submit("Enter a train's arrival", unit="17057")
    restore(sm, still_out="12724")
    sm.follow("Go to Ippuguda, DN line").sees("For: 12724", "#handed-in")
    sm.submit("Enter a train's arrival")
    sm.sees("Wrong. You tried to send the second train too soon")
    assert faults(sm.page) == []
    sm.press("Again, at a new desk").at("All communication has failed")


@pytest.mark.slow
def test_he_rehearses_sending_a_messenger_alone(make_cast, seat):
    sm = start(make_cast, seat, "No communication on a single line")
    sm.submit("All communication has failed")
    sm.at("Send a messenger").fill(running_line="1", enquiry_serial="0003")
    sm.submit("Send a messenger", unit="WAP7", waiting="17058, 17060, 17064", pn="61")
    assert "WAP7" in sm.printed("T/B 602")
    sm.submit("Hand over the papers", loco_pilot="Sample Pilot")
    sm.shot("practice-papers")
    pn = re.findall(r"\((\d+)\)", sm.page.locator("#handed-in").inner_text())[-1]
    sm.submit("Enter your messenger's return", granted="17058, 17060", pn=pn)
    sm.submit("Send a train", printed_serial="0031")
    sm.sees("min to go")
    restore(sm.press("Keep 17060 here"))
    sm.sees("Done. Communication is restored")
    assert sm.page.get_by_text("✓ Right.").count() == 3
