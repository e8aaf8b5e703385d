"""Single line working and both kinds of total interruption, as the desk leads two SMs."""

import pytest

from registers.models import Finding

pytestmark = pytest.mark.slow
X_UP, X_DN = "/desk/UPW/KMC/up/", "/desk/UPW/KMC/dn/"
Y_UP, Y_DN = "/desk/KMC/UPW/up/", "/desk/KMC/UPW/dn/"
PARTICULARS = {
    "reason": "Rail fracture",
    "place": "212/4",
    "clear_by": "Sample Guard",
    "ordered_by": "Sample Manager",
}


def through_the_section(sender, receiver, wait, **arrival):
    sender.submit("Deliver", loco_pilot="Sample Pilot")
    sender.submit("Enter the departure")
    receiver.submit("Record the departure")
    wait(12)
    receiver.submit("Enter the arrival", **arrival)
    sender.submit("Record the arrival")


def interrupt(first, second):
    first.follow("All communication has failed").submit("All communication has failed")
    second.submit("All communication has failed")


def test_single_line_working_in_both_spells(make_cast, seat, wait):
    cast = make_cast(lines="double")
    cast.x.do("obstruct", line="up", reason="Rail fracture")
    x, y = seat(cast.x, X_DN), seat(cast.y, Y_DN)
    x.needs("Single line working").submit("Enter single line working", pn="41", **PARTICULARS)
    x.sees("Introduce wrong line working", "#flash")
    y.submit("Enter single line working", pn="42", **PARTICULARS)

    x.submit("Open the inquiry")
    y.submit("Open the reply")
    x.submit("Ask line clear", train="17058", description="Express")
    y.submit("Grant line clear", train="17058", pn="43")
    x.submit("Receive line clear", pn="43")
    x.submit("Issue", running_line="1")
    x.shot("single-line")
    assert "17058" in x.printed("T/D 602")
    through_the_section(x, y, wait, pilot_serial="0042")

    y.follow("Change the way").submit("Change the way", pn="44")
    x.submit("Change the way", pn="45")
    y.submit("Ask line clear", train="17057", description="Express")
    x.submit("Give line clear", train="17057", pn="46")
    y.submit("Receive line clear", pn="46")
    y.submit("Issue", running_line="1")
    assert "17057" in y.printed("T/D 602")
    through_the_section(y, x, wait)

    x.follow("End single line working").refused("obstruct", certified_by="Sample Engineer", pn="47")
    x.page.goto(X_UP)
    x.follow("Remove the obstruction").submit("Remove the obstruction")
    x.follow("End single line working")
    x.submit("End single line working", certified_by="Sample Engineer", pn="47")
    y.submit("End single line working", certified_by="Sample Engineer", pn="48")
    x.page.goto(X_UP)
    x.sees("25 km/h")
    assert not Finding.objects.exists()


def test_an_interruption_on_a_double_line(make_cast, seat, wait):
    cast = make_cast(lines="double")
    x, y = seat(cast.x, X_UP), seat(cast.y, Y_UP)
    interrupt(x, y)
    x.submit("Send a train", unit="17058", printed_serial="0011")
    x.sees("Write on form T/C 602 No. 0011")
    x.sees("30 min to go")
    wait(20)
    y.submit("Enter a train's arrival", unit="17058")
    x.follow("Send a train").refused("30 minutes", unit="17060", printed_serial="0012")
    x.sees("10 min to go")
    wait(10)
    x.submit("Send a train")

    wait(5)
    x.follow("Communication is restored").submit("Communication is restored", pn="51")
    x.sees("Write on form T/I 602")
    y.submit("Communication is restored", still_out="17060", pn="52")
    x.submit("Record a train's arrival")
    x.sees("Waiting for Kamareddi to enter the arrival of 17060")
    wait(15)
    y.submit("Enter a train's arrival")
    x.submit("Record a train's arrival")
    x.sees("Line free")
    assert not Finding.objects.exists()


def test_an_interruption_on_a_single_line(cast, seat, wait):
    x, y = seat(cast.x), seat(cast.y)
    interrupt(x, y)
    waiting = "17058, 17060"
    x.at("Send a messenger").fill(running_line="1", enquiry_serial="0003")
    x.submit("Send a messenger", unit="LE1", waiting=waiting, pn="61")
    x.shot("messenger")
    assert "LE1" in x.printed("T/B 602")
    x.submit("Hand over the papers", loco_pilot="Sample Pilot")
    x.sees("Send nothing, and do not obstruct the line, until LE1 is back")

    wait(35)
    y.follow("Enter their messenger's arrival").refused("", unit="LE1", pn="16", waiting=waiting)
    y.submit("Enter their messenger's arrival", pn="61")
    y.at("Send their messenger back")
    for train in waiting.split(", "):
        y.page.get_by_label(train, exact=True).check()
    y.submit("Send their messenger back", pn="62", reply_serial="0005", printed_serial="0021")
    y.sees("Write on form T/F 602")

    wait(20)
    x.submit("Enter your messenger's return", granted=waiting, pn="62")
    x.submit("Send a train", printed_serial="0031")
    x.sees("17060, after 30 minutes")
    x.sees("30 min to go")
    wait(30)
    y.submit("Enter a train's arrival", unit="17058")
    x.page.reload()
    x.submit("Send a train", printed_serial="0032")
    assert "25 km/h" in x.printed("T/409")
    x.submit("Hand over the papers", loco_pilot="Sample Pilot")

    wait(10)
    y.follow("Communication is restored")
    y.submit("Communication is restored", still_out="17060", pn="63")
    x.submit("Communication is restored", pn="64")
    x.submit("Record a train's arrival")
    wait(20)
    y.submit("Enter a train's arrival")
    x.submit("Record a train's arrival")
    x.sees("Line free")
    assert not Finding.objects.exists()
