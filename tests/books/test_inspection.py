from uuid import uuid4

import pytest

from registers.common import clock
from registers.models import Role, TrainSignalRow
from registers.network import changes
from tests.cast import Person, moment
from tests.pages import page, words

BOOK = "/books/UPW/KMC/"


@pytest.fixture
def superintendent(cast):
    """Not on duty, on the morning after a train has run."""
    cast.pass_train(at="10:00")
    with changes.changing("set_up") as writer:
        staff = changes.add_staff(
            writer,
            username="ss",
            name="Sample SS",
            role=Role.STATION_MASTER,
            station=cast.stations["UPW"],
            superintendent=True,
        )
    with clock.set_to(moment("2026-03-11 08:00")):
        yield Person(staff)


def signing(day="10-03-2026", **more):
    return {"key": uuid4(), "signed_day": day, **more}


def test_a_finished_day_is_signed_once_at_the_end_of_its_entries(cast, superintendent):
    assert "Not yet signed by the station superintendent: 10-03-2026" in page(cast.x, BOOK)
    drawn = superintendent.client.get(f"{BOOK}?day=10-03-2026").context["signing"]
    data = {field.name: field.value() for field in drawn} | {"remarks": "<b>In order"}
    for _ in range(2):
        assert superintendent.client.post(BOOK, data).status_code == 302
    again = superintendent.client.post(BOOK, signing(remarks="Second thoughts"))
    assert "Sample SS has already signed 10-03-2026" in words(again)
    assert 'value="Second thoughts"' in again.text
    assert cast.x.rows(TrainSignalRow).filter(kind="daily_check").count() == 1
    text = page(cast.x, f"{BOOK}?day=10-03-2026")
    assert "08 00 on 11-03-2026 The day's entries checked" in text
    assert text.endswith("Remarks: <b>In order Correct the time of this entry Sample SS")
    assert "Not yet signed" not in text


def test_only_the_superintendent_signs_and_only_a_finished_day(cast, superintendent):
    assert cast.x.client.post(BOOK, signing()).status_code == 403
    for day, why in {"11-03-2026": "not over", "9-3-26": "Nothing was", "x": "not a date"}.items():
        assert why in words(superintendent.client.post(BOOK, signing(day)))
    assert not TrainSignalRow.objects.filter(kind="daily_check").exists()


def test_an_inspectors_remarks_are_signed_once_and_journalled(cast):
    assert "Fill this in" in words(cast.supervisor.client.post(BOOK, {"key": uuid4()}))
    data = {"key": uuid4(), "remarks": "Counters agree."}
    for _ in range(2):
        assert cast.supervisor.client.post(BOOK, data).status_code == 302
    assert "Sample Supervisor, inspecting. Remarks: Counters agree." in page(cast.x, BOOK)
    assert cast.x.entries().filter(kind="inspection").count() == 1
