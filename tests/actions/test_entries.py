"""Who may enter, and what a second sending or an old page does."""

import pytest
from django.core.exceptions import PermissionDenied

from registers import actions
from registers.models import InquiryForm
from tests.slow import slow_but
from tickets.models import UpTicket

pytestmark = pytest.mark.postgres


def test_a_form_sent_twice_returns_the_first_result_and_enters_nothing(cast):
    cast.up_to("issue")
    data = cast.x.posted("issue")
    first = cast.x.send("issue", data)
    cast.pass_train(start="deliver")
    cast.up_to("issue", "17405")
    entries = cast.x.entries().count()
    again = cast.x.send("issue", data)
    assert (first.repeated, again.repeated, again.accepted) == (False, True, True)
    assert again.made == first.made
    assert cast.x.entries().count() == entries
    assert cast.x.rows(UpTicket).count() == 1


def test_a_refusal_does_not_spend_the_key(cast):
    cast.up_to("receive", pn=25)
    data = cast.x.posted("receive", pn=52)
    assert cast.x.send("receive", data).outcome == "pn-mismatch"
    mended = cast.x.send("receive", data | {"pn": "25"})
    assert (mended.accepted, mended.repeated) == (True, False)


def test_a_key_spent_at_another_station_reveals_nothing(cast):
    cast.on_paper()
    data = cast.x.posted("open_inquiry")
    cast.x.send("open_inquiry", data)
    result = cast.y.send("open_reply", cast.y.posted("open_reply") | {"key": data["key"]})
    assert (result.outcome, result.made) == ("old-page", {})


@pytest.mark.parametrize(
    "step", slow_but(["issue"], ["open_inquiry", "ask", "issue", "depart", "record_arrival"])
)
def test_a_page_left_open_since_the_last_train_is_refused(cast, step):
    cast.up_to(step)
    old = cast.x.posted(step, train="17058")
    cast.pass_train(start=step)
    cast.up_to(step, "17405")
    before = cast.x.line()
    assert cast.x.send(step, old).outcome == "old-page"
    assert cast.x.line() == before


def test_a_page_for_a_spoiled_ticket_does_not_deliver_the_next(cast):
    cast.up_to("deliver")
    old = cast.x.posted("deliver")
    cast.x.do("spoil", ticket_recovered=True)
    cast.x.do("issue")
    assert cast.x.send("deliver", old).outcome == "old-page"


def test_an_obstruction_is_accepted_from_an_old_page(cast):
    old = cast.y.posted("obstruct", reason="")
    cast.up_to("issue")
    assert cast.y.send("obstruct", old).accepted
    cast.x.do("issue", expect="line-obstructed")


@pytest.mark.parametrize("who", ["y", "elsewhere", "supervisor", "administrator"])
def test_only_a_stations_own_master_writes_its_books(cast, who):
    cast.on_paper()
    with pytest.raises(PermissionDenied):
        actions.enter(
            staff=getattr(cast, who).staff,
            register=cast.x.register,
            line="single",
            action="open_inquiry",
            data=cast.x.posted("open_inquiry"),
        )
    assert not InquiryForm.objects.exists()
