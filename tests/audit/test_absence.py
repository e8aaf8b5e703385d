"""The books never say that nothing happened, where something did."""

import pytest
from django.db import connection

from registers.audit.counterpart import counterpart
from registers.common import clock
from registers.journal import triggers
from registers.models import Certificate, Passage, Role, TrainSignalRow
from registers.network import changes
from registers.retention import actions, due
from tests.audit.full_books import dispose, problems, set_raw
from tests.cast import Person, moment
from tests.pages import page, pdf_of, pdf_pages, take_over
from tickets.models import UpTicket

pytestmark = pytest.mark.postgres

OLD = "2024-01-10"


@pytest.fixture
def old(cast):
    cast.pass_train("07022", at=f"{OLD} 10:00")
    cast.pass_train("17058", at=f"{OLD} 11:00")
    cast.x.do("advise", at=f"{OLD} 11:30")
    cast.x.do("resume", certified_by="Sample Maintainer", at=f"{OLD} 12:00")
    return cast


def sent(cast, train):
    return cast.x.rows(TrainSignalRow).get(kind="train", train=train).subject


@pytest.mark.slow
def test_every_book_says_what_was_disposed_of_and_under_which_certificate(old):
    dispose(old)
    certificate = str(Certificate.objects.first().disposal)
    for address in (
        f"/books/UPW/KMC/?day={OLD}",
        f"/books/UPW/failures/?day={OLD}&to={OLD}",
        f"/audit/search/?station=UPW&first_day={OLD}&last_day={OLD}",
        f"/audit/dossier/?station=UPW&first_day={OLD}",
    ):
        text = page(old.supervisor, address)
        assert "2 passages, 1 suspension" in text and certificate in text, address
        assert "Nothing was entered" not in text and "No suspension of block" not in text, address
    for address in (
        f"/books/UPW/KMC/register.pdf?day={OLD}",
        f"/books/UPW/failures.pdf?day={OLD}&to={OLD}",
        f"/audit/dossier.pdf?station=UPW&first_day={OLD}",
    ):
        assert "Disposed of" in pdf_pages(pdf_of(old.supervisor, address))[0], address


def test_a_page_that_lost_only_a_part_says_so(old):
    held = {"first_day": OLD, "last_day": OLD, "train": "17058", "reference": "E/1"}
    actions.place_hold(staff=old.supervisor.staff, station=old.stations["UPW"], **held)
    dispose(old)
    text = page(old.x, f"/books/UPW/KMC/?day={OLD}")
    assert "17058" in text and "1 passage" in text


def test_a_disposal_keeps_what_fails_verification(old):
    triggers.drop(connection)
    set_raw(UpTicket.objects.get(train="17058"), "train", "17085")
    dispose(old)
    assert UpTicket.objects.get().train == "17085" and problems()
    station = old.stations["UPW"]
    again = actions.dispose(
        staff=old.supervisor.staff, station=station, previewed=due.preview(station).token
    )
    assert again.outcome == "not-verified"


def test_verification_names_every_bad_record_by_its_train_in_indian_time(old):
    triggers.drop(connection)
    for form in old.x.rows(Passage):
        set_raw(form, "outcome", "cancelled")
    first, second = problems()["UPW register for UPW-KMC"]
    assert "train 07022" in first and "10/01/2024 10:00" in first and "train 17058" in second


def test_the_failure_register_has_the_train_in_the_section_a_refusal_and_each_means(cast):
    cast.on_instrument("arrive", "11111", at="09:00")
    cast.on_paper(at="09:05")
    cast.y.do("arrive", at="09:10")
    cast.x.do("record_arrival", at="09:10")
    cast.up_to("grant", "22222", at="10:00")
    cast.y.do("refuse", train="22222", at="10:01")
    cast.x.do("record_refusal", at="10:01")
    cast.y.do("change_means", means="fixed_phone", at="11:00")
    shown = cast.y.client.get("/books/KMC/failures/?day=2026-03-10&to=2026-03-10")
    (failure,) = shown.context["failures"]
    assert "11111" in shown.text and "22222" in shown.text
    assert len(failure.trains) == 2 and len(failure.means) == 2


def test_a_row_completed_by_the_relief_bears_both_names(cast):
    cast.up_to("depart", at="10:00")
    relief = cast.relief(cast.x)
    with clock.set_to(moment("10:05")):
        take_over(relief, reason="Taken ill")
    relief.do("depart", at="10:10")
    entries = relief.client.get("/books/UPW/KMC/?day=2026-03-10").context["entries"]
    (train,) = (each for each in entries if each.row.kind == "train")
    assert train.signed_by == ["Sample SM UPW", "Sample Relief UPW"]


def test_a_refused_inquiry_is_not_matched_with_a_later_grant(make_cast):
    cast = make_cast().on_paper(at="09:00")
    cast.x.do("go_voice_only", at="09:00")
    cast.up_to("grant", at="10:00")
    cast.y.do("refuse", at="10:01")
    cast.x.do("record_refusal", at="10:01")
    cast.pass_train(at="10:05")
    for ours in cast.x.rows(Passage):
        assert counterpart(ours, Passage.objects.all()).outcome == ours.outcome


def test_a_missing_other_end_is_given_its_true_cause(old):
    address = f"/audit/passages/{sent(old, '17058')}/"
    with changes.changing("add_staff") as writer:
        staff = changes.add_staff(
            writer, username="u", name="Sample", role=Role.SUPERVISOR, charge=["UPW"]
        )
    assert "books are not in your charge" in page(Person(staff), address)
    dispose(old, "KMC")
    text = page(old.supervisor, address)
    assert "Disposed of" in text and "not in your charge" not in text
    assert "disposed of at KMC up to 10-01-2024" in page(old.supervisor, "/audit/search/?train=1")
    dispose(old)
    assert "under this certificate" in page(old.supervisor, address)


@pytest.mark.parametrize(
    "serial", ["Sr.No. UPW-KMC UP 000002", "T/C 1425 Sr. No. UPW-KMC UP 000002"]
)
def test_a_serial_is_found_as_it_is_printed(old, serial):
    (found,) = old.supervisor.client.get("/audit/search/", {"serial": serial}).context["results"]
    assert found.passage.id == sent(old, "17058")
