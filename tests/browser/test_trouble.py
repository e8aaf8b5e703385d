import pytest

from tests.pages import X_DESK, Y_DESK
from tickets.models import UpTicket


def red_words(pdf):
    def is_red(colour):
        return len(colour) == 3 and colour[0] > 0.5 and max(colour[1:]) < 0.3

    with pdf:
        return "".join(c["text"] for c in pdf.pages[0].chars if is_red(c["non_stroking_color"]))


@pytest.mark.slow
def test_a_line_clear_is_cancelled_after_delivery_and_a_train_goes_the_other_way(cast, seat):
    cast.up_to("depart")
    ticket = UpTicket.objects.get()
    x, y = seat(cast.x), seat(cast.y)

    y.press("Withdraw line clear now")
    for each in (x, y):
        each.sees("may hold a ticket", "#alarms")
    y.sees("Waiting for Uppalavai to recover any ticket and cancel")
    y.follow("Give the reason").submit("Give the reason", reason="Rail fracture")
    x.at("Cancel this line clear").shot("withdrawn")
    x.page.fill("[name=reason]", "Rail fracture")
    x.enter()
    x.sees("Collect every printed copy")
    x.submit("Cancel this line clear")
    x.sees("Train 17058 is and shall be detained")
    y.submit("Record that the train is detained")

    y.submit("Open the inquiry")
    x.submit("Open the reply")
    y.submit("Ask line clear", train="17057", description="Express")
    x.submit("Grant line clear", train="17057", pn="32")
    y.submit("Receive line clear", pn="32")
    y.submit("Issue the ticket", starter_number="S-24")
    y.submit("Deliver the ticket", loco_pilot="Sample Loco Pilot")
    y.submit("Enter the departure")
    x.submit("Record the departure")
    x.submit("Enter the arrival")
    y.submit("Record the arrival")

    for each, form in ((x, "T/A"), (y, "T/B")):
        each.follow("Train Signal Register")
        address = each.page.get_by_role("link", name=form, exact=True).first.get_attribute("href")
        assert "Rail fracture" in red_words(each.pdf(address))
    with x.pdf(f"/books/UPW/KMC/tickets/{ticket.id}.pdf") as pdf:
        assert ["CANCELLED" in page.extract_text().upper() for page in pdf.pages] == [True, True]


@pytest.mark.slow
def test_a_counter_inquiry_is_one_guided_path(cast, seat):
    cast.up_to("grant")
    x, y = seat(cast.x, X_DESK), seat(cast.y, Y_DESK)
    y.follow("Counter inquiry").submit("Cancel or withdraw")
    y.sees("Uppalavai cancels next")
    x.submit("Cancel this line clear")
    y.sees("now open a fresh T/A")
    y.submit("Open the inquiry")
    x.submit("Open the reply")
    assert cast.y.line().passage.direction == "dn"
