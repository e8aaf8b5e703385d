"""A record belongs to every day that it touches."""

import pytest

from registers.common import clock
from registers.models import Hold, Passage, TrainSignalRow
from registers.retention import actions, holds
from tests.cast import moment
from tests.pages import do_jobs, page, pdf_of, pdf_pages
from tests.procedures.late_train import SENT

pytestmark = pytest.mark.postgres

TENTH, ELEVENTH = "2025-12-10", "2025-12-11"
DOSSIER = "/audit/dossier.pdf?station=UPW&first_day="


def derail(cast):
    """17605 is opened at 23 58, gets its ticket at 00 02, and derails at 00 15."""
    cast.up_to("issue", "17605", at=f"{TENTH} 23:58")
    cast.up_to("arrive", "17605", start="issue", at=f"{ELEVENTH} 00:02")
    cast.y.do("obstruct", reason="17605 derailed at km 412", at=f"{ELEVENTH} 00:15")
    cast.y.do("clear_section", certified_by="Sample Engineer", at=f"{ELEVENTH} 06:00")
    cast.x.do("record_arrival", at=f"{ELEVENTH} 06:01")
    return cast


@pytest.fixture
def accident(cast):
    return derail(cast)


def dossier(cast, query):
    return " ".join(pdf_pages(pdf_of(cast.supervisor, DOSSIER + query)))


def hold(cast, day, **more):
    by = {"staff": cast.supervisor.staff, "station": cast.stations["KMC"]}
    result = actions.place_hold(**by, reference="E/1", first_day=day, last_day=day, **more)
    assert result.accepted, result.message
    return Hold.objects.all()


@pytest.mark.slow
def test_the_dossier_of_the_second_day_tells_the_accident(accident):
    accident.x.do("correct", column="train", value="17650", at=f"{ELEVENTH} 06:05")
    text = dossier(accident, ELEVENTH)
    for words in (
        "UPW-KMC UP 000001",
        "17605 derailed at km 412",
        "Did not arrive complete",
        "Line clear for the wrong train",
        "10-12-2025",
    ):
        assert words in text
    assert "block_phone" not in text


@pytest.mark.parametrize(("day", "found"), [(TENTH, 2), (ELEVENTH, 2), ("2025-12-12", 0)])
def test_a_search_finds_the_train_on_both_days(accident, day, found):
    asked = {"train": "17605", "first_day": day, "last_day": day}
    assert len(accident.supervisor.client.get("/audit/search/", asked).context["results"]) == found


def test_the_passage_page_dates_the_second_day_and_shows_the_obstruction(accident):
    text = page(accident.supervisor, f"/audit/passages/{accident.x.rows(Passage).get().id}/")
    assert "11-12-2025" in text and "17605 derailed at km 412" in text
    assert "Record that it did not arrive complete" in text and "Record the arrival" not in text
    assert "A movement that was stopped too late" in text
    assert "Arrived" not in text and "block_phone" not in text


def test_the_second_days_page_points_to_the_row(accident):
    text = page(accident.x, f"/books/UPW/KMC/?day={ELEVENTH}")
    assert "Its row is on the page of 10-12-2025" in text and "Delivered" not in text
    assert "Did not arrive complete" in page(accident.x, f"/books/UPW/KMC/?day={TENTH}")


def test_the_next_cross_check_does_not_say_that_the_train_arrived(accident):
    accident.y.do("remove_obstruction", at=f"{ELEVENTH} 06:10")
    accident.up_to("ask", at=f"{ELEVENTH} 07:00")
    for end in (accident.x, accident.y):
        checked = end.rows(TrainSignalRow).filter(kind="cross_check").latest("position")
        assert "did not arrive complete, line cleared" in checked.trains[-1]["times"]


def test_a_dossier_has_the_register_page_of_a_day_with_no_passage(cast):
    cast.x.do("note", reason="Trolley stabled in the siding", at="10:00")
    pages = pdf_pages(pdf_of(cast.supervisor, f"{DOSSIER}2026-03-10"))
    assert any("Train Signal Register of" in each and "Trolley stabled" in each for each in pages)


def test_a_dossier_is_narrowed_by_hours_and_by_section(cast):
    _, far = cast.beyond()
    far.do("note", reason="Only beyond", at="10:00")
    cast.on_instrument(None, "11111", at="08:00")
    cast.on_instrument(None, "22222", pn=31, at="12:00")
    address = "/audit/dossier.pdf?station=KMC&first_day=2026-03-10&section=UPW-KMC&since=1100"
    text = " ".join(pdf_pages(pdf_of(cast.supervisor, address)))
    assert "Timeline: Train 22222" in text and "Timeline: Train 11111" not in text
    assert "Only beyond" not in text


@pytest.mark.slow
def test_a_longer_period_is_a_volume_for_each_day(accident):
    client = accident.supervisor.client
    job = client.get(f"{DOSSIER}2025-12-09&last_day={ELEVENTH}").url
    do_jobs()
    text = page(accident.supervisor, job)
    assert "dossier-UPW-2025-12-10.pdf" in text and "dossier-UPW-2025-12-11.pdf" in text
    assert "09-12-2025" in text and client.get(f"{job}1/").status_code == 404


def test_a_hold_on_today_covers_what_is_written_later_today(cast):
    with clock.set_to(moment("09:00")):
        placed = hold(cast, "2026-03-10")
    cast.pass_train("11111", at="15:00")
    cast.pass_train("22222", at="2026-03-11 15:00")
    today, tomorrow = cast.y.rows(Passage).order_by("opened_at").values_list("id", flat=True)
    assert holds.covered(placed, [today, tomorrow]) == {today}


def test_a_hold_on_a_train_covers_the_obstruction_that_names_it(accident):
    placed = hold(accident, ELEVENTH, train="17605")
    obstruction = accident.y.rows(TrainSignalRow).get(kind="obstruct").subject
    both = {obstruction, accident.y.rows(Passage).get().id}
    assert holds.covered(placed, both) == both


def test_a_late_train_is_filed_under_the_failure_in_which_it_ran(make_cast):
    cast = make_cast(voice_only=True).on_paper(at="2026-03-09 20:00")
    cast.x.do("resume", certified_by="Sample Maintainer", at="01:00")
    cast.on_paper(at="07:00")
    cast.x.do("late_entry", **SENT)
    shown = cast.x.client.get("/books/UPW/failures/?day=2026-03-09&to=2026-03-10")
    now, then = shown.context["failures"]
    assert (len(then.trains), len(now.trains)) == (1, 0)
