import pytest

from registers.models import (
    Passage,
    TrainSignalRow,
)
from tests.cast import moment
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
