from registers.books import tsr
from registers.common import clock
from registers.models import InquiryForm
from registers.paper.forms import forms_parts
from tests.cast import moment
from tests.pages import page, pdf_of, pdf_pages

BOOK = "/books/UPW/KMC/"


def test_each_day_begins_a_headed_page_numbered_through_the_parts(make_cast, monkeypatch):
    monkeypatch.setattr(tsr, "DAYS_A_PART", 2)
    cast, days = make_cast(training=True), ["10", "11", "13"]
    for day in days:
        cast.pass_train(f"170{day}", at=f"2026-03-{day} 10:00")
    pages = pdf_pages(pdf_of(cast.x, f"{BOOK}register.pdf?day=1-1-1990&to=1-1-2090"))
    for number, (day, text) in enumerate(zip(days, pages, strict=True), 1):
        heading = ["SOUTH CENTRAL RAILWAY", "FOR TRAINING ONLY", "Uppalavai (UPW), section UPW-KMC"]
        for words in (*heading, f"{day}-03-2026", f"Page {number}", f"◆ 170{day}"):
            assert words in text


def test_an_empty_or_impossible_range_says_so(cast):
    for query, words in {
        "day=1-3-2026&to=2-3-2026": "The register has no rows from 01-03-2026 to 02-03-2026",
        "day=2-3-2026&to=1-3-2026": "The last day is before the first",
        "day=31-2-2026": "There is no day 31",
    }.items():
        assert words in page(cast.x, f"{BOOK}register.pdf?{query}")
    assert "No suspension of block working is entered" in page(cast.x, "/books/UPW/failures.pdf")


def test_many_closed_forms_are_rendered_apart(cast):
    for train in range(4):
        cast.pass_train(f"1700{train}", at="10:00")
    response = cast.x.client.get(f"{BOOK}forms.pdf?day=10-3-2026")
    assert response.streaming
    assert [f"1700{n}" in text for n, text in enumerate(pdf_pages(response))] == [True] * 4


def test_not_affected_is_printed_once(cast):
    cast.up_to("ask")
    form = InquiryForm.objects.get()
    reasons = ["not affected", "Not affected: shut"]
    form.gates = [{"gate": "7", "pn": None, "reason": reason} for reason in reasons]
    assert "<td>Not affected</td>" in next(forms_parts([form])).html
    assert "<td>Not affected: shut</td>" in next(forms_parts([form])).html


def test_the_failure_register_is_made_from_what_was_entered(cast):
    cast.on_paper(at="10:00")
    cast.x.do("advise", at="10:05", advised=["maintainer"])
    cast.pass_train("17058", at="10:10")
    with clock.set_to(moment("11:00")):
        assert "Still suspended1 h 0 min so far" in page(cast.x, "/books/UPW/failures/")
    cast.x.do("resume", at="11:30", certified_by="Sample Maintainer")
    days = "?day=10-3-2026&to=10-3-2026"
    (printed,) = pdf_pages(cast.supervisor.client.get(f"/books/UPW/failures.pdf{days}"))
    for text in (printed, page(cast.x, f"/books/UPW/failures/{days}")):
        for words in (
            "UPW-KMC, single line: Block instrument failure",
            "Lasted 1 h 30 min",
            "Signal maintainer: 10 05",
            "Sample Maintainer",
            "17058",
            "UPW-KMC UP 000001",
            "sent 11 30",
        ):
            assert words in text
    assert "No suspension of block working is entered" in page(
        cast.x, "/books/UPW/failures/?day=11-3-2026&to=12-3-2026"
    )


def test_a_train_stands_only_against_its_own_lines_failure(make_cast):
    cast = make_cast(lines="double")
    cast.pass_train("17058")
    text = page(cast.x, "/books/UPW/failures/")
    assert (text.count("17058"), text.count("No train was worked on paper")) == (1, 1)


def test_a_cross_check_is_shown_with_its_train_or_alone_if_there_was_none(cast):
    cast.pass_train("17058", at="10:00")
    cast.x.do("open_inquiry", at="10:30")
    cast.x.do("cancel_inquiry", at="10:31")
    response = cast.x.client.get("/books/UPW/KMC/?day=10/03/2026")
    train, alone = response.context["entries"][-2:]
    assert (train.row.train, train.cross_check.row.kind, alone.row.kind) == (
        "17058",
        "cross_check",
        "cross_check",
    )
    assert response.text.count("opened with SM") == 2
