from datetime import date
from uuid import uuid4

from registers.models import Finding, TrainSignalRow
from tests import pages
from tests.cast import PASSWORD
from tests.pages import HAND_OVER, X_DESK, page, words


def kinds(master):
    return [finding.kind for finding in master.rows(Finding)]


def written(master):
    return [row.text for row in master.rows(TrainSignalRow).order_by("position", "place")]


def test_only_the_station_master_on_duty_writes(cast):
    relief = cast.relief(cast.x)
    relief.do("ask", train="17058", expect="not-on-duty")
    assert "You are not on duty" in page(relief, X_DESK)
    pages.take_over(relief, signature=PASSWORD)
    cast.x.do("ask", train="17058", expect="not-on-duty")
    relief.do("ask", train="17058")


def test_a_handover_is_signed_by_both_and_records_the_test(cast):
    relief = cast.relief(cast.x)
    assert "Both station masters sign" in words(pages.take_over(relief))
    assert "not the password of Sample SM UPW" in words(pages.take_over(relief, signature="guess"))
    pages.take_over(relief, signature=PASSWORD)
    assert written(cast.x) == [
        "Handed over by Sample SM UPW, signed.",
        "Taken over by Sample Relief UPW, signed.",
        "Block instrument test: in order. Counters: 000417.",
    ]
    assert kinds(cast.x) == []


def test_the_outgoing_master_can_hand_the_same_browser_to_his_relief(cast):
    cast.relief(cast.x)
    assert "Your relief must sign" in words(pages.take_over(cast.x, relief="upw2", reason="Gone"))
    response = pages.take_over(cast.x, relief="upw2", signature=PASSWORD, test_KMC="defective")
    assert response.context["user"].username == "upw2"
    assert "Suspend block working to Kamareddi now" in words(response)


def test_taking_over_from_a_master_who_has_gone_needs_a_reason_and_is_a_finding(cast):
    pages.take_over(cast.relief(cast.x), reason="Taken ill")
    assert cast.x.snapshot().station.on_duty_name == "Sample Relief UPW"
    assert kinds(cast.x) == ["forced-handover"]


def test_a_handover_waits_for_an_open_passage_unless_the_train_is_in_the_section(cast):
    relief = cast.relief(cast.x)
    cast.up_to("deliver")
    assert "A ticket is issued for train 17058" in page(relief, HAND_OVER)
    assert "give a reason for handing over now" in words(
        pages.take_over(relief, signature=PASSWORD)
    )
    cast.up_to("arrive", start="deliver")
    pages.take_over(relief, signature=PASSWORD)
    occupied = "Block section is still occupied by Train number 17058 and description Express."
    assert occupied in written(cast.x)
    assert kinds(cast.x) == []


def test_a_double_click_hands_over_once(cast):
    relief, key = cast.relief(cast.x), uuid4()
    for _ in range(2):
        pages.take_over(relief, signature=PASSWORD, key=key)
    assert len(written(cast.x)) == 3


def test_an_expired_certificate_warns_and_is_one_finding(cast):
    relief = cast.relief(cast.x, certificate_expires=date(2020, 1, 31))
    assert "certificate expired on 31-01-2020" in words(pages.take_over(relief, signature=PASSWORD))
    relief.do("ask", train="17058")
    assert kinds(cast.x) == ["certificate-expired"]


def test_a_double_click_on_hand_over_says_that_duty_changed(cast, client):
    cast.relief(cast.x)
    sent = {"key": uuid4(), "relief": "upw2", "signature": PASSWORD}
    pages.take_over(cast.x, **sent)
    # The browser dropped the first answer, and with it the relief's sign-in.
    second = client.post(HAND_OVER, sent, follow=True)
    assert "Sample Relief UPW is on duty" in words(second)
