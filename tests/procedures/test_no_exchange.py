"""A cause that stops line clear stands until someone answers for the line."""

import pytest

from registers.models import Finding, TrainSignalRow
from registers.rules import terms
from tests.cast import pair
from tests.pages import alarms, say_box

BARRED = "no-exchange"


def exchange(sender, other, **given):
    sender.do("suspend", **given)
    other.do("acknowledge_suspension", **given)
    sender.do("record_acknowledgement")


@pytest.mark.parametrize("cause", ["traffic_block", "relief_train"])
@pytest.mark.parametrize("paired", [False, True], ids=["linked", "paired"])
def test_only_a_change_of_cause_that_names_a_certifier_lifts_a_block(cast, cause, paired):
    cast = pair(cast) if paired else cast
    exchange(cast.x, cast.y, cause=cause)
    exchange(cast.y, cast.x)
    for master in (cast.x, cast.y):
        master.do("open_inquiry", expect=BARRED)
    exchange(cast.y, cast.x, certified_by="Sample PWI")
    cast.x.do("open_inquiry")
    assert cast.x.rows(TrainSignalRow).filter(text__contains="safe by Sample PWI").count() == 1


def test_a_crossed_message_does_not_lift_a_block(cast):
    cast.x.do("suspend", cause="traffic_block")
    cast.y.do("suspend", certified_by="Sample PWI")
    for master in (cast.x, cast.y):
        master.do("acknowledge_suspension")
    for master in (cast.x, cast.y):
        master.do("record_acknowledgement")
        master.do("open_inquiry", expect=BARRED)


def test_a_certificate_does_not_lift_a_block_entered_after_it(cast):
    exchange(cast.x, cast.y, cause="traffic_block")
    cast.y.do("suspend", certified_by="Sample PWI")
    cast.x.do("suspend", certified_by="Sample PWI")
    cast.x.do("suspend", cause="traffic_block")
    cast.x.do("acknowledge_suspension")
    cast.x.do("open_inquiry", expect=BARRED)


def test_the_instruments_certificate_does_not_stand_in_for_the_removal_of_a_block(cast):
    exchange(cast.x, cast.y, cause="traffic_block")
    exchange(cast.x, cast.y)
    certified = {"certified_by": "Sample ESM"}
    cast.x.do("resume", **certified, condition_traffic_block=False, expect="not-confirmed")
    cast.x.do("resume", **certified)


def test_single_line_working_stops_every_line(make_cast):
    cast = make_cast(lines="double")
    cast.x.do("suspend", cause="single_line_working", line="up")
    cast.y.do("ask", train="17057", line="dn", expect=BARRED)


def test_a_block_over_a_running_train_is_an_alarm_and_one_finding(cast):
    cast.up_to("arrive")
    exchange(cast.y, cast.x, cause="relief_train")
    assert "in the section" in alarms(cast.x)
    assert "in the section" in alarms(cast.y)
    assert [each.kind for each in Finding.objects.all()] == ["too-late"]


def test_an_end_that_cannot_read_the_book_is_told_of_the_block(cast):
    pair(cast).x.do("suspend", cause="traffic_block")
    assert "Traffic block: no line clear is to be exchanged." in say_box(cast.x)


def test_the_causes_that_fit_the_section_come_first():
    token, double = terms.causes_for("single", "token"), terms.causes_for("double", "double_line")
    assert list(token)[-3:] == ["tol_buzzer", "uninsulated_trolley", "single_line_working"]
    assert list(double)[-3:] == ["tol_buzzer", "no_token", "key_lost"]
    assert token == double == terms.CAUSES
