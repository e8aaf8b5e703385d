import io
import re

import pytest
from pypdf import PdfReader

from registers.common import clock
from registers.models import Finding, Passage, Role
from registers.network import changes
from tests.cast import Person, moment
from tests.pages import page, pdf_pages, words


def kinds(cast):
    cast.supervisor.client.get("/audit/findings/")
    return sorted(Finding.objects.values_list("kind", flat=True))


def passage_address(master):
    return f"/audit/passages/{master.rows(Passage).latest('opened_at').id}/"


def test_a_plain_train_raises_no_finding(cast):
    cast.pass_train()
    assert kinds(cast) == []


@pytest.mark.parametrize("carries_on", [True, False])
def test_a_number_misheard_twice_is_one_finding_and_once_is_none(cast, carries_on):
    cast.up_to("receive", pn=25)
    cast.x.do("receive", pn=52, expect="pn-mismatch")
    assert kinds(cast) == []
    for _ in range(2):
        cast.x.do("receive", pn=52, expect="pn-mismatch")
    if carries_on:
        cast.pass_train(start="receive")
        assert Finding.objects.count() == 1
    assert kinds(cast) == kinds(cast) == ["pn-misheard"]


def test_books_that_disagree_at_an_inquiry_are_a_finding(cast):
    cast.on_paper().x.do("bring_forward", trains=[{"train": "17405", "pn": "37"}])
    for _ in range(2):
        cast.x.do("open_inquiry", expect="books-disagree")
    assert kinds(cast) == ["books-disagree"]


def test_a_ticket_printed_three_times_is_a_finding(cast):
    cast.up_to("deliver")
    for expected in ([], [], ["reprinted"], ["reprinted"]):
        cast.x.do("print_ticket")
        assert kinds(cast) == expected


def test_an_entry_made_long_after_its_time_is_a_finding(cast):
    cast.up_to("depart", at="10:00")
    cast.x.do("depart", time="1001", at="10:45")
    assert Finding.objects.get().kind == "late-entry"


def test_an_overdue_train_is_a_finding_before_it_arrives(make_cast):
    cast = make_cast(running_minutes=10)
    cast.up_to("arrive", at="10:00")
    with clock.set_to(moment("10:20")):
        assert kinds(cast) == []
    with clock.set_to(moment("10:31")):
        text = page(cast.supervisor, "/audit/")
    assert "17058 Express Overdue" in text
    assert "UPW-KMC, single line, for 31 minutes" in text
    cast.pass_train(start="arrive", at="10:40")
    assert kinds(cast) == ["long-in-section"] * 2


def test_the_chart_counts_a_failure_once_and_each_ticket(cast):
    cast.pass_train()
    cast.pass_train(down=True)
    today = cast.supervisor.client.get("/audit/").context["chart"][-2:]
    assert sum(day.failures.number for day in today) == 1
    assert sum(day.tickets.number for day in today) == 2


def test_a_supervisor_closes_a_finding_once_with_a_remark(cast):
    cast.x.do("go_voice_only", reason="Their computer is down")
    address = f"/audit/findings/{Finding.objects.get().id}/"
    assert "Fill this in" in words(cast.supervisor.client.post(address, {"remark": " "}))
    for remark in ("Power restored", "Again"):
        cast.supervisor.client.post(address, {"remark": remark})
    assert "Closed by Sample Supervisor: Power restored" in page(
        cast.supervisor, "/audit/findings/?closed"
    )


def test_a_passage_shows_both_forms_the_ticket_refusals_and_reprints(cast):
    cast.up_to("receive", pn=7391)
    cast.x.do("receive", pn=7319, expect="pn-mismatch")
    cast.up_to("deliver", start="receive")
    cast.x.do("print_ticket")
    cast.x.do("print_ticket")
    while_open = page(cast.supervisor, passage_address(cast.y))
    assert not re.search("7391|7319|ninety", while_open, re.IGNORECASE)
    cast.pass_train(start="deliver")
    text = page(cast.supervisor, passage_address(cast.y))
    for expected in (
        "Form No. T/A 1425",
        "Form No. T/B 1425",
        "T/C 1425 No. UPW-KMC UP 000001",
        "Refused: Receive line clear",
        "PN: 7319",
        "Print the ticket again (print 2)",
    ):
        assert expected in text


def test_what_is_outside_a_supervisors_charge_does_not_exist(cast):
    cast.pass_train()
    cast.x.do("go_voice_only")
    with changes.changing("add_staff") as writer:
        staff = changes.add_staff(
            writer, username="ti", name="Sample TI", role=Role.SUPERVISOR, charge=["KMC"]
        )
    client = Person(staff).client
    assert client.get(passage_address(cast.x)).status_code == 404
    assert client.get(f"/audit/findings/{Finding.objects.get().id}/").status_code == 404
    assert "Form No. T/A" not in words(client.get(passage_address(cast.y)))
    answers = [
        words(client.get("/audit/dossier/", {"station": code, "first_day": "10.3.2026"}))
        for code in ("UPW", "ZZZ")
    ]
    assert answers[0] == answers[1]


def test_a_dossier_is_one_pdf_a_with_every_part_and_offers_a_hold(cast):
    cast.pass_train("07022", at="10:00")
    cast.pass_train("17058", at="11:00")
    query = "?station=upw&train=07022&first_day=10/03/2026"
    assert "Hold these records at Kamareddi" in page(cast.supervisor, f"/audit/dossier/{query}")
    response = cast.supervisor.client.get(f"/audit/dossier.pdf{query}")
    response.streaming_content = [body := response.getvalue()]
    expected = [
        "T/C 1425 No. UPW-KMC UP 000001",
        "Train chart: Kamareddi to Uppalavai",
        "Timeline: entries that are not passages",
        "Timeline: Train 07022",
        "Line Clear Inquiry 1.",
        "Line Clear Reply 1.",
        "RECORD COPY",
        "RECORD COPY",
        "Train Signal Register of Uppalavai",
        "Train Signal Register of Kamareddi",
    ]
    pages = pdf_pages(response)
    assert len(pages) == len(expected)
    for text, words_on_it in zip(pages, expected, strict=True):
        assert words_on_it.upper() in text.upper()
    assert pages[0].count("verified") == 2
    root = PdfReader(io.BytesIO(body)).root_object
    assert b"pdfaid:part" in root["/Metadata"].get_data()
    assert root["/OutputIntents"]
