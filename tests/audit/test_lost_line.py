"""Single line working and interruptions in the books, search, dossiers, exports and retention."""

import re

import pytest

from registers.audit.search.tables import REGISTER_COLUMNS, register_rows
from registers.common import clock
from registers.models import Block, Message, MessengerAuthority, Passage, Unit
from registers.retention import actions, due
from tests.audit.full_books import dispose, problems
from tests.audit.test_reports import restore, whole_interruption
from tests.cast import moment
from tests.pages import X_DESK, page, pdf_of, pdf_pages
from tests.procedures.test_messenger import TRAINS, back, out
from tests.procedures.test_single_line import lose_the_up_line, send, work

pytestmark = pytest.mark.usefixtures("at_ten")
DOSSIER = "/audit/dossier.pdf?station=UPW&first_day=2026-03-10"


def exported(cast):
    rows = register_rows(cast.stations["UPW"], None, None)
    return [dict(zip(REGISTER_COLUMNS, row, strict=True)) for row in rows]


def test_an_interruption_is_found_by_a_search_but_is_no_block(cast):
    whole_interruption(cast)
    assert "Total interruption" not in page(cast.supervisor, "/audit/search/?pn=8642")
    restore(cast.x, cast.y, *TRAINS)
    assert "no block of those days" in page(cast.supervisor, "/audit/blocks/")
    for query in ("train=17060", "serial=T/G+602+No.+87", "serial=T/B+602+1", "pn=8642"):
        found = page(cast.supervisor, f"/audit/search/?{query}")
        assert found.count("Total interruption, UPW-KMC") == 1 and "asked of" not in found


@pytest.mark.slow
def test_a_dossier_has_the_report_and_no_live_number(cast):
    whole_interruption(cast)
    words = " ".join(pdf_pages(pdf_of(cast.supervisor, f"{DOSSIER}&train=17060")))
    assert "Report: Total interruption" in words and "T/B 602" in words
    assert re.findall(".{0,60}(?: 864[12]|thousand|not as planned)", words) == []


def test_the_number_of_a_working_in_force_is_withheld_in_words_too(make_cast):
    cast = make_cast(lines="double")
    cast.x.do("obstruct", line="up"), work(cast.x, pn=8641)
    message = f"/books/UPW/KMC/messages/{Message.objects.get().id}.pdf"
    shown = [page(cast.supervisor, "/books/UPW/KMC/"), str(exported(cast))]
    for words in (*shown, *pdf_pages(cast.supervisor.client.get(message))):
        assert "PN withheld." in words and " 8641" not in words and "thousand" not in words
    assert "PN 8641, eight thousand" in pdf_pages(cast.x.client.get(message))[0]


def test_each_spells_remarks_stand_against_its_own_message(make_cast):
    cast = make_cast(lines="double")
    cast.x.do("obstruct", line="up")
    work(cast.x, pn_received=31), work(cast.x, way="right", pn_received=32)
    cast.x.do("end_single_line", pn_received=33)
    remarks = [row["Remarks"][-6:] for row in exported(cast) if "single_line" in row["Entry"]]
    assert remarks == ["PN 31.", "PN 32.", "PN 33."]


def test_each_paper_of_an_interruption_stands_against_its_own_row(cast):
    whole_interruption(cast)
    assert [(row["Entry"], row["Tickets"]) for row in exported(cast) if row["Tickets"]] == [
        ("send_messenger", "T/B 602 UPW-KMC 000001"),
        ("send_train", "T/409 UPW-KMC 000001"),
    ]


@pytest.mark.slow
def test_a_train_of_single_line_working_shows_its_red_form(make_cast):
    cast = make_cast(lines="double")
    lose_the_up_line(cast.x, cast.y), send(cast.x, cast.y, "17058", 25)
    passage = f"/audit/passages/{cast.x.rows(Passage).get().id}/"
    assert "T/D 602 No. UPW-KMC 000001, issued at 10 00" in page(cast.supervisor, passage)
    assert "17058" in page(cast.supervisor, "/audit/search/?serial=T/D+602+No.+1")
    assert "T/D 602 UPW-KMC 000001" in [row["Tickets"] for row in exported(cast)]
    words = " ".join(pdf_pages(pdf_of(cast.supervisor, f"{DOSSIER}&train=17058")))
    assert "Report: Single line working" in words and "Twenty-five" in words


def test_single_line_working_is_kept_while_in_force(make_cast):
    cast = make_cast(lines="double")
    with clock.set_to(moment("2024-01-10 10:00")):
        lose_the_up_line(cast.x, cast.y)
    working = cast.x.rows(Block).get().id
    assert working not in due.preview(cast.stations["UPW"]).shares[0].due
    cast.x.do("end_single_line", at="2024-01-10 11:00")
    assert working in due.preview(cast.stations["UPW"]).shares[0].due


def test_an_interruption_is_kept_until_both_books_are_settled_and_then_leaves_the_state(cast):
    x, y, old = cast.x, cast.y, moment("2024-01-10 10:00")
    with clock.set_to(old):
        x.do("interrupt"), out(x, y), back(x, y, granted=TRAINS[:1])
        x.do("send_train", unit="17058", printed_serial="86"), y.do("train_arrived", unit="17058")
        x.do("restore"), y.do("restore")
    assert y.rows(Block).get().closed_at
    assert [due.preview(cast.stations[code]).due for code in ("UPW", "KMC")] == [0, 0]
    x.do("record_train_arrived", unit="17058", at="2024-01-10 10:00")
    hold = {"staff": cast.supervisor.staff, "station": cast.stations["UPW"], "reference": "E/1"}
    actions.place_hold(**hold)
    assert "86 (printed book)" in page(cast.supervisor, "/audit/retention/UPW/")
    actions.release_hold(**hold)
    dispose(cast)
    assert not any(x.rows(model).exists() for model in (Block, Unit, MessengerAuthority))
    assert x.line().movements == () and "LE1" not in page(x, X_DESK)
    remaining = page(cast.supervisor, f"/audit/reports/{y.rows(Block).get().id}/")
    assert "Disposed of from the UPW register" in remaining and "one book only" not in remaining
    cast.pass_train()
    assert problems() == {}
