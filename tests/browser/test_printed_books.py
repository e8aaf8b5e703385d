"""A train at two stations that work from the printed books."""

import pytest

from tests.browser.test_keystrokes import SIGNALS, deliver_and_depart

pytestmark = pytest.mark.slow


def test_a_train_takes_no_more_submissions_and_no_printer(make_cast, wait, seat):
    cast = make_cast(printed_books=["UPW", "KMC"], signals={"UPW": SIGNALS})
    cast.up_to("open_inquiry")
    cast.x.do("open_inquiry", printed_serial="0412")
    cast.up_to("issue", pn=47, start="open_reply")
    cast.x.do("issue", printed_serial="0951")
    cast.up_to(None, start="deliver")
    wait(20)
    x, y = seat(cast.x), seat(cast.y)
    asked = []
    x.page.on("request", lambda request: asked.append(request.url))

    x.at("Open the inquiry").enter(" \t \t ")
    y.at("Open the reply").enter(" \t ")
    x.at("Ask line clear").enter("17058\t\t ")
    y.at("Grant line clear").enter("17058\t \t \t25")
    x.at("Receive line clear").enter("25")
    x.sees("Write on form T/A 1425 No. 0413")
    x.at("Issue the ticket").enter(" ")
    x.sees("Copy into ticket 0952 of the printed book")
    assert (x.count(), y.count()) == ((4, 20), (2, 17))
    x.shot("printed-books", full_page=True)

    deliver_and_depart(x, y)
    x.at("Record the arrival").enter()
    x.at("Open the inquiry").refused("No. 0415 skips No. 0414", printed_serial="0415")
    x.page.get_by_role("link", name="Go to").click()
    x.page.get_by_label("Why that serial is not the next").fill("Torn")
    x.press("Open the inquiry").sees("Write on form T/A 1425 No. 0415")
    assert not [address for address in asked if "/tickets/" in address]
