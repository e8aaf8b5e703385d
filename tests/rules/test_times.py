import pytest

from registers.models import TrainSignalRow
from tests.cast import moment

pytestmark = pytest.mark.postgres


def departure(cast):
    return cast.x.rows(TrainSignalRow).get(kind="train").entered_at


@pytest.mark.parametrize("typed", ["1410", "14 10", "14:10", "14.10", " 14  10 ", "१४१०"])
def test_a_time_may_be_typed_in_any_usual_way(cast, typed):
    cast.up_to("depart", at="14:00")
    cast.x.do("depart", time=typed, at="14:15:30")
    assert departure(cast) == moment("14:10")
    assert cast.x.entries().last().at == moment("14:15:30")


@pytest.mark.parametrize(
    ("typed", "outcome", "words"),
    [
        ("1359", "bad-time", "before the previous step, which was at 14 00"),
        ("1417", "bad-time", "in the future: it is now 14 16"),
        ("2460", "invalid", "There is no time 24 60"),
        ("14", "invalid", "Type the time in full"),
    ],
)
def test_a_time_that_cannot_be_is_refused_and_kept_in_its_box(cast, typed, outcome, words):
    cast.up_to("depart", at="14:00")
    result = cast.x.do("depart", time=typed, at="14:15:30", expect=outcome)
    assert words in result.message
    assert result.form["time"].value() == typed
    assert departure(cast) is None


@pytest.mark.parametrize("typed", ["", "1416"])
def test_now_is_rounded_up(cast, typed):
    cast.up_to("depart", at="14:00")
    cast.x.do("depart", time=typed, at="14:15:01")
    assert departure(cast) == moment("14:16")


def test_2358_typed_at_0002_means_yesterday(cast):
    cast.up_to("depart", at="23:55")
    cast.x.do("depart", time="2358", at="2026-03-11 00:02")
    assert departure(cast) == moment("2026-03-10 23:58")


def test_a_clock_that_has_gone_back_never_stops_a_train(cast):
    cast.up_to("depart", at="14:00")
    results = cast.pass_train(start="depart", at="2026-03-09 09:00")
    assert {result.made["time"] for result in results.values()} == {moment("14:00").isoformat()}
    cast.pass_train("17405", at="2026-03-09 09:05")
    rows = cast.x.rows(TrainSignalRow).filter(kind="train").order_by("position")
    assert [row.train for row in rows] == ["17058", "17405"]


def test_the_other_ends_times_are_filled_in(cast):
    cast.up_to("record_departure", at="14:00")
    cast.y.do("record_departure", at="14:04")
    cast.y.do("arrive", at="14:12")
    cast.x.do("record_arrival", at="14:20")
    for master in (cast.x, cast.y):
        row = master.rows(TrainSignalRow).get(kind="train")
        assert (row.entered_at, row.cleared_at) == (moment("14:00"), moment("14:12"))
