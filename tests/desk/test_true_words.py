"""The desk says only what still holds, and says what it knows."""

import pytest

from registers.common import clock
from tests.cast import moment, pair
from tests.pages import X_DESK, Y_DESK, alarms, page, say_box, spoken

STOPS = {
    "Y obstructs": ("y", "obstruct", {}),
    "X obstructs": ("x", "obstruct", {}),
    "X cancels": ("x", "cancel_inquiry", {}),
    "a block": ("x", "suspend", {"cause": "traffic_block"}),
    "an interruption": ("y", "interrupt", {}),
}


@pytest.mark.parametrize("working", ["up_to", "on_instrument"])
@pytest.mark.parametrize("stop", STOPS)
def test_y_stops_saying_line_is_clear(cast, working, stop):
    getattr(cast, working)("receive", pn=25)
    assert "Line is clear for train 17058" in say_box(cast.y)
    who, action, given = STOPS[stop]
    getattr(cast, who).do(action, **given)
    assert "Line is clear" not in say_box(cast.y)
    assert "Private number" not in say_box(cast.y)


@pytest.mark.parametrize("working", ["up_to", "on_instrument"])
def test_y_is_told_that_x_has_cancelled_and_why(cast, working):
    getattr(cast, working)("receive")
    cast.x.do("cancel_inquiry", reason="Engine failed", at="2026-03-10 10:04")
    assert "Uppalavai has cancelled, at 10 04. Reason: Engine failed." in page(cast.y, Y_DESK)


def test_after_a_refusal_x_stops_asking_and_is_told_why(cast):
    cast.up_to("grant")
    assert "Is line clear" in say_box(cast.x)
    cast.y.do("refuse", reason="Shunting")
    assert "Is line clear" not in say_box(cast.x)
    assert "Kamareddi has refused line clear" in page(cast.x, X_DESK)


def test_a_corrected_arrival_is_spoken_and_offered_as_corrected(cast):
    cast.up_to("arrive", at="10:00")
    cast.y.do("arrive", at="10:20")
    cast.y.do("correct", column="cleared_at", value="1012", at="10:21")
    with clock.set_to(moment("10:22")):
        assert "arrived here complete at 10 12" in say_box(cast.y)
        assert cast.x.posted("record_arrival")["time"] == "10 12"


def test_a_retracted_arrival_is_not_spoken_and_its_true_time_is(cast):
    cast.up_to("record_arrival", at="10:00")
    cast.y.do("retract_arrival", at="10:01")
    with clock.set_to(moment("10:02")):
        assert "arrived here" not in say_box(cast.y)
    cast.y.do("remove_obstruction", at="10:15")
    with clock.set_to(moment("10:16")):
        assert "arrived here complete at 10 15" in say_box(cast.y)


def test_a_paired_desk_ticks_the_other_ends_step_only_once_a_code_has_shown_it(cast, at_ten):
    def ticked(master, address):
        marks = master.client.get(address).context["progress"]
        return [mark.label for mark in marks if mark.state == "done"]

    pair(cast).on_paper().x.do("open_inquiry")
    cast.y.do("open_reply")
    cast.x.do("ask", train="17058")
    assert ticked(cast.x, X_DESK) == ["1 Inquiry", "3 Ask"]
    cast.y.do("grant", train="17058", pn=25, message_number=1, code=spoken(cast.x))
    assert ticked(cast.y, Y_DESK) == ["1 Inquiry", "2 Reply", "3 Ask", "4 Grant"]
    cast.x.do("receive", pn=25, code=spoken(cast.y))
    assert ticked(cast.x, X_DESK)[-2:] == ["4 Grant", "5 Receive"]


@pytest.mark.parametrize(
    ("train", "pn", "differ"), [("17058", 52, "private numbers"), ("17085", 25, "train numbers")]
)
def test_a_number_that_differs_is_mentioned_at_once_and_not_given_away(cast, train, pn, differ):
    cast.x.do("ask", train="17058")
    cast.y.do("grant", train=train, pn=25)
    cast.x.do("receive", pn=pn)
    for master, address in ((cast.x, X_DESK), (cast.y, Y_DESK)):
        (news,) = master.client.get(address).context["news"]
        assert f"different {differ}" in news
        assert not any(map(str.isdigit, news))
        assert alarms(master) == ""


def test_a_book_that_is_merely_behind_raises_no_alarm(cast):
    cast.on_instrument("record_arrival")
    cast.y.do("ask", train="57561")
    cast.y.do("receive", pn=31)
    cast.y.do("obstruct")
    cast.y.do("remove_obstruction")
    assert alarms(cast.x) == alarms(cast.y) == ""


def test_a_second_train_sent_behind_one_that_y_still_shows_is_an_alarm(cast):
    cast.on_instrument("arrive")
    cast.x.do("record_arrival")
    cast.x.do("ask", train="17405")
    cast.x.do("receive", pn=31)
    assert "two trains" in alarms(cast.x)
    assert "two trains" in alarms(cast.y)


def test_an_idle_end_that_obstructs_sees_the_alarm_too(cast):
    cast.x.do("ask", train="17058")
    cast.x.do("receive", pn=25)
    cast.x.do("depart")
    cast.y.do("obstruct")
    assert "in the section" in alarms(cast.y)
    assert "17058" not in alarms(cast.y)


def test_y_stops_saying_line_is_clear_once_the_train_has_left(cast):
    cast.on_instrument("record_departure")
    assert "Line is clear" not in say_box(cast.y)


def test_a_paired_withdrawal_is_an_alarm_until_the_train_is_detained(cast):
    pair(cast).on_instrument("depart")
    cast.y.do("cancel_reply")
    assert "may hold a ticket" in alarms(cast.y)
    cast.x.do("cancel_inquiry")
    cast.y.do("record_detained", code=spoken(cast.x))
    assert alarms(cast.y) == ""


def test_y_stops_asking_for_a_detention_once_the_train_has_left(cast):
    cast.up_to("depart")
    cast.y.do("cancel_reply")
    cast.x.do("depart")
    assert "detained" not in say_box(cast.y)


def test_y_is_led_to_enter_a_train_that_only_x_has_entered(cast):
    def turn():
        return cast.y.client.get(Y_DESK).context["status"].next_step.step

    cast.on_instrument(None)
    cast.x.do("ask", train="17405")
    cast.x.do("receive", pn=31)
    assert turn() == "grant_on_instrument"
    cast.x.do("depart")
    cast.on_paper()
    assert turn() == "bring_forward"
