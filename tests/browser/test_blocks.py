"""A day at Uppalavai with a line block, a trolley, a caution and a disabled train."""

import pytest

from registers.models import Finding

pytestmark = pytest.mark.slow


def a_line_block(x, y, wait):
    x.needs("Line block").submit(
        "Ask for a block",
        purpose="Renewing a dropper",
        place="km 212/4",
        until="1100",
        in_charge="Sample Foreman",
    )
    y.submit("Grant the block", pn="41")
    y.sees("The line block is granted", ".say")
    x.submit("Receive the block", pn="41")
    wait(3)
    y.follow("Permit a unit").submit("Permit a unit", unit="TW7", unit_kind="tower_wagon", pn="42")
    x.submit("Send the unit", unit="TW7", pn="42", printed_serial="0311")
    x.sees("Write on form T/1708 No. 0311")
    x.shot("block")
    y.follow("Clear the block").refused("Not accounted for: TW7", certified_by="Sample Foreman")
    y.follow("Back, without entering")
    wait(100)
    x.submit("Enter the unit's arrival", pn="43")
    y.submit("Record the unit's arrival", pn="43")
    for desk in (x, y):
        desk.page.reload()
        desk.at("Clear the block").fill(certified_by="Sample Foreman", speed="20", from_km="212/4")
        desk.press("Clear the block").sees("20 km/h at km 212/4", "#in-force")


def a_trolley_under_the_caution(x, y, wait):
    wait(10)
    x.needs("Motor trolley or lorry").submit("Ask for a block", unit="MT204")
    y.submit("Grant the block", unit="MT204", pn="44")
    x.submit("Receive the block", pn="44")
    x.submit("Issue the caution order")
    x.submit("Send the unit", printed_serial="0052")
    y.sees("Held: A trolley block for MT204")
    wait(15)
    y.submit("Enter the unit's arrival", pn="45")
    x.submit("Record the unit's arrival", pn="45")
    x.sees("Line free")


def a_disabled_train(x, y, wait):
    wait(10)
    x.submit("Ask line clear", train="17058", description="Express")
    y.submit("Give line clear", train="17058", pn="46")
    x.submit("Receive line clear", pn="46")
    x.submit("Issue the caution order")
    x.shot("caution")
    assert "20 km/h" in x.printed("T/409")
    x.submit("Enter the departure")
    y.submit("Record the departure")
    wait(30)
    for desk in (x, y):
        desk.page.reload()
        desk.sees("overdue", "#alarms")
    y.needs("Relief for a disabled train").submit(
        "Ask for a block",
        purpose="Engine of 17058 failed",
        place="km 214",
        in_charge="Sample Guard",
    )
    x.submit("Grant the block", pn="47")
    y.submit("Receive the block", pn="47")
    x.submit("Permit a unit", unit="WDG4 12345", pn="48")
    y.submit("Issue the caution order", unit="WDG4 12345")
    y.submit("Send the unit", unit="WDG4 12345", pn="48", printed_serial="0007")
    y.sees("Write on form T/A 602 No. 0007")
    wait(40)
    y.follow("Enter its arrival here").submit("Enter the unit's arrival", pn="49")
    x.submit("Record the unit's arrival", pn="49")
    y.submit("Enter the arrival")
    x.submit("Record the arrival")
    for desk in (x, y):
        desk.submit("Clear the block")
    x.sees("Line free")


def test_a_day_with_a_line_block_a_trolley_a_caution_and_a_disabled_train(make_cast, seat, wait):
    cast = make_cast(training=False, running_minutes=12)
    x, y = seat(cast.x), seat(cast.y)
    a_line_block(x, y, wait)
    a_trolley_under_the_caution(x, y, wait)
    a_disabled_train(x, y, wait)

    with x.pdf("/books/UPW/KMC/register.pdf?day=2026-03-10&to=2026-03-10") as pdf:
        printed = " ".join(" ".join(page.extract_text() for page in pdf.pages).split())
    for words in ("T/1708 No. 0311", "T/A 1525 No. 0052", "Caution imposed", "WDG4 12345", "17058"):
        assert words in printed
    assert set(Finding.objects.values_list("kind", flat=True)) == {"long-in-section"}
