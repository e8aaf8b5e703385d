import pytest

from registers.audit.verification import verify_register
from registers.models import Finding, InquiryForm, Passage, TrainSignalRow
from tests.cast import moment
from tests.pages import X_DESK, page, pdf_pages
from tests.procedures.late_train import SENT
from tickets.models import UpTicket


@pytest.fixture
def alone(make_cast):
    return make_cast(voice_only=True).on_paper(at="2026-03-09 20:00")


def test_a_late_train_keeps_its_actual_times_and_printed_serials_and_prints_no_ticket(alone):
    assert "Enter a train late" in page(alone.x, X_DESK)
    alone.x.do("late_entry", **SENT)
    row, ticket = TrainSignalRow.objects.get(kind="train"), UpTicket.objects.get()
    assert (row.day.day, row.cleared_at) == (9, moment("00:10"))
    assert Passage.objects.get().late
    assert (InquiryForm.objects.get().number, ticket.number) == ("8812", "4471")
    assert Finding.objects.get().kind == "late-entry"
    assert "Entered late" in page(alone.x, "/books/UPW/KMC/?day=09-03-2026")
    copy = pdf_pages(alone.x.client.get(f"/books/UPW/KMC/tickets/{ticket.id}.pdf"))
    assert "RECORD COPY" in copy[0]
    (form,) = pdf_pages(alone.x.client.get(f"/books/UPW/KMC/forms/{row.id}.pdf"))
    assert "ENTERED LATE" in form
    assert alone.pass_train(at="08:05")["issue"].made["serial"] == 1
    assert InquiryForm.objects.get(serial=1).last_train == "17405"
    assert verify_register(alone.x.register).ok


def test_a_late_train_still_in_the_section_holds_the_line(alone):
    alone.x.do("late_entry", **{**SENT, "cleared": ""})
    alone.x.do("open_inquiry", expect="line-held", at="08:01")
    alone.x.do("record_arrival", refers_to="", at="08:02")
    alone.x.do("open_inquiry", at="08:03")


def test_trains_entered_after_bringing_forward_and_carrying_on_keep_their_place(alone):
    alone.x.do("bring_forward", trains=[{"train": "17405", "pn": 37}], at="07:00")
    alone.pass_train("17058", at="07:10")
    alone.x.do("late_entry", **SENT)
    assert [past.train for past in alone.x.line().recent] == ["17405", "17058"]


@pytest.mark.parametrize(
    ("wrong", "why"),
    [
        ({"entered": "2350"}, "before the previous step"),
        ({"day": "10/3/26"}, "in the future"),
        ({"ticket_serial": ""}, "had a ticket"),
        ({}, "already in the register"),
    ],
)
def test_a_late_entry_that_cannot_be_is_refused(alone, wrong, why):
    alone.x.do("late_entry", **SENT)
    assert why in alone.x.do("late_entry", expect="invalid", **{**SENT, **wrong}).message
