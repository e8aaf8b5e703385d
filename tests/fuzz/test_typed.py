"""What is typed into a field."""

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given
from hypothesis import strategies as st

from registers.common import dates, fields
from registers.rules import times
from tests.fuzz.mutations import assert_clear, spliced, texts, tries

BOXES = [
    fields.ShortText("Name"),
    fields.Reason(),
    fields.TrainNumber(),
    fields.Number("PN"),
    fields.Count("Serial"),
    fields.CheckCode(),
    fields.TimeOfDay(),
    fields.Gate("214"),
    fields.Tick("Clear"),
    fields.Pick("Means", {"vhf": "VHF"}),
    dates.DayField("Day"),
]


def like(*samples):
    pieces = st.text("0123456789 :./-१౨²", max_size=2) | texts
    return st.sampled_from(samples).flatmap(lambda good: spliced(good, pieces)) | texts


@tries(150)
@given(like("1410", "23:59", "9.05 hrs"))
def test_a_time_is_read_as_its_own_figures_or_refused(typed):
    try:
        read = times.parse(typed)
    except ValueError as error:
        assert str(error).startswith(("Type the time", "There is no time"))
    else:
        assert f"{read:%H%M}" == "".join(str(int(c)) for c in typed if c.isdecimal()).zfill(4)


@tries(150)
@given(like("10/03/2026", "2999-12-31", "29.2.24"))
def test_a_date_can_be_searched_or_is_refused(typed):
    try:
        read = dates.parse_date(typed)
    except ValueError as error:
        assert_clear(error)
        assert str(error).startswith(("“", "There is no day"))
    else:
        start, end = dates.span(read, read)
        assert start.date() == end.date() == read


@tries(150)
@given(like("4721", "BOXN 4412", "407 215", "14 10", "10/03/2026", "not on the route"))
def test_every_box_gives_a_value_that_can_be_stored_or_a_refusal(typed):
    for box in BOXES:
        try:
            value = box.clean(typed)
        except ValidationError as error:
            assert_clear(error)
        else:
            text = value["reason"] if isinstance(value, dict) else str(value)
            assert b"\x00" not in text.encode()


@pytest.mark.parametrize(
    ("box", "most"),
    [
        (fields.ShortText("Name"), 60),
        (fields.Reason(), 200),
        (fields.TrainNumber(), 20),
        (fields.Number("PN"), 4),
        (fields.Count("Serial"), 9),
        (fields.CheckCode(), 6),
        (fields.TimeOfDay(), 4),
    ],
)
def test_a_box_takes_its_limit_and_no_more(box, most):
    assert box.clean("1" * most)
    for length in (most + 1, 100_000):
        with pytest.raises(ValidationError):
            box.clean("1" * length)


def test_a_very_long_date_is_not_repeated_in_its_refusal():
    for typed in ("1" * 100_000, "1/1/0001" + " " * 100_000):
        with pytest.raises(ValueError) as refusal:
            dates.parse_date(typed)
        assert len(str(refusal.value)) < 200
