import pytest

from registers.models import (
    Remark,
    TrainSignalRow,
)
from tests.cast import moment

pytestmark = pytest.mark.postgres


def test_the_reason_for_an_emergency_obstruction_follows_it_once(cast):
    cast.x.do("obstruct", reason="", at="10:00")
    late = cast.x.posted("give_reason", reason="Something else")
    cast.x.do("give_reason", reason="Tree on the line", at="10:20")
    row, remark = cast.x.rows(TrainSignalRow).get(), cast.x.rows(Remark).get()
    assert remark.text == "Obstruction at 10 00, reason: Tree on the line."
    assert (remark.subject, remark.at) == (row.subject, moment("10:20"))
    assert cast.x.snapshot().state.unexplained == []
    assert "already has its reason" in cast.x.send("give_reason", late).message


def test_one_removal_lifts_this_ends_obstructions_and_not_the_other_ends(cast):
    cast.on_paper()
    for master in (cast.x, cast.x, cast.y):
        master.do("obstruct")
    cast.x.do("remove_obstruction")
    assert cast.x.line().obstructions == ()
    cast.x.do("open_inquiry", expect="line-obstructed")
