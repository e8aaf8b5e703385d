import pytest

from registers.common import clock
from registers.models import (
    Passage,
    TrainSignalRow,
)
from tests.cast import moment
from tests.pages import X_DESK, page
from tests.procedures.records import alarms, corrections, findings

pytestmark = pytest.mark.postgres


def test_a_section_cleared_with_no_arrival_names_who_certified_it(cast):
    cast.up_to("arrive")
    cast.y.do("clear_section", reason="Train divided", certified_by="Sample Guard")
    cast.x.do("record_arrival")
    text = cast.y.rows(TrainSignalRow).get(kind="clear_section").text
    assert "Train divided" in text and "certified clear by Sample Guard" in text
    assert (cast.y.rows(Passage).get().outcome, findings(cast.y)) == ("cleared", ["never-arrived"])


@pytest.mark.parametrize("end", ["x", "y"])
def test_a_retracted_arrival_is_struck_through_and_the_true_one_written_above(cast, end):
    master = getattr(cast, end)
    cast.pass_train(at="10:00")
    master.do("retract_arrival", reason="No tail lamp seen", at="10:05")
    assert "arrival wrongly" in alarms(cast.x) and "arrival wrongly" in alarms(cast.y)
    assert findings(master) == ["arrival-retracted"]
    cast.x.do("open_inquiry", expect="line-obstructed", at="10:06")
    master.do("remove_obstruction", complete=False, expect="not-confirmed", at="10:30")
    master.do("remove_obstruction", time="1025", at="10:30")
    assert master.rows(TrainSignalRow).get(kind="train").cleared_at == moment("10:00")
    assert corrections(master, "cleared_at") == [(moment("10:00"), None), (None, moment("10:25"))]
    assert master.line().recent[-1].arrived_at == moment("10:25")
    assert alarms(cast.x) == alarms(cast.y) == ""


def test_a_true_arrival_cannot_come_before_the_departure(cast):
    cast.pass_train(at="10:00")
    cast.y.do("retract_arrival", at="10:05")
    cast.y.do("remove_obstruction", time="0950", expect="bad-time", at="10:30")


def test_a_retracted_arrival_on_one_line_does_not_hold_up_clearing_the_other(make_cast):
    cast = make_cast(lines="double")
    cast.pass_train()
    cast.y.do("retract_arrival", line="up")
    cast.y.do("obstruct", line="dn")
    cast.y.do("remove_obstruction", line="dn", complete=False)
    cast.y.do("remove_obstruction", line="up", complete=False, expect="not-confirmed")


@pytest.mark.parametrize(
    ("running_minutes", "description", "last_quiet", "first_alarm"),
    [
        (12, "Express", "10:22", "10:23"),
        (12, "Goods", "10:32", "10:33"),
        (None, "Express", "11:00", "11:01"),
    ],
)
def test_both_desks_sound_for_an_overdue_train_until_it_is_in(
    make_cast, running_minutes, description, last_quiet, first_alarm
):
    cast = make_cast(running_minutes=running_minutes)
    cast.on_instrument("record_departure", description=description, at="10:00")
    with clock.set_to(moment(last_quiet)):
        assert alarms(cast.x) == alarms(cast.y) == ""
    with clock.set_to(moment(first_alarm)):
        assert all("Train 17058 is overdue" in alarms(end) for end in (cast.x, cast.y))
        assert "other lines" not in alarms(cast.x)
        cast.y.do("record_departure", time="1000")
        cast.y.do("arrive")
        assert alarms(cast.x) == alarms(cast.y) == ""
    assert findings(cast.y).count("long-in-section") == 1


def test_an_overdue_train_stops_the_other_line(make_cast):
    cast = make_cast(lines="double", running_minutes=5)
    cast.on_instrument("arrive", at="10:00")
    with clock.set_to(moment("10:16")):
        assert "Stop every train for the other lines" in page(cast.y, "/desk/KMC/UPW/dn/")


def test_recording_the_arrival_is_not_offered_as_trouble(cast):
    cast.up_to("arrive")
    offered = cast.x.client.get(X_DESK).context
    assert "Record the arrival" not in [each.title for each in offered["primary_actions"]]
    assert "Record the arrival" in [each.title for each in offered["more_actions"]]
