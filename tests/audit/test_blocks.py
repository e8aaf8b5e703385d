"""Blocks and cautions in search, dossiers, exports and retention."""

import pytest

from registers.audit.search.tables import register_rows
from registers.models import Block, Caution, CautionOrder, Unit
from registers.retention import actions, due
from tests.audit.full_books import dispose, problems
from tests.cast import pair
from tests.pages import page, pdf_of, pdf_pages
from tests.procedures.blocks import begin, clear, come_in, send

DAY = "station=UPW&first_day=2026-03-10"


@pytest.fixture
def out(cast, at_ten):
    """A tower wagon is out, with a caution order."""
    cast.x.do("impose_caution", speed=20)
    begin(cast.x, cast.y, pn=8641)
    cast.y.do("permit_unit", unit="TW7", pn=8642)
    cast.x.do("issue_caution", unit="TW7")
    cast.x.do("send_unit", unit="TW7", pn=8624, expect="pn-mismatch")
    cast.x.do("send_unit", unit="TW7", pn=8642, printed_serial="0077")
    return cast


def all_that_is_shown(cast):
    block = cast.x.rows(Block).get()
    addresses = ("/audit/", "/audit/blocks/", f"/audit/blocks/{block.id}/", "/audit/search/")
    shown = [
        page(cast.supervisor, each) for each in (*addresses, "/books/UPW/KMC/", "/books/KMC/UPW/")
    ]
    shown += pdf_pages(pdf_of(cast.supervisor, f"/audit/dossier.pdf?{DAY}&train=TW7"))
    return " ".join([*shown, *map(str, register_rows(cast.stations["UPW"], None, None))])


def test_a_blocks_private_numbers_are_withheld_until_it_is_over(out):
    shown = all_that_is_shown(out)
    for words in ("TW7, on T/1708 No. 0077", "CAUTION ORDER", "Caution imposed", "PN withheld"):
        assert words in shown
    assert not any(f" {pn}" in shown for pn in (8641, 8642, 8624))
    assert "Line block" not in page(out.supervisor, "/audit/search/?pn=8642")
    come_in(out.x, out.y), clear(out.x, out.y)
    assert "PN 8642" in page(out.supervisor, f"/audit/blocks/{out.x.rows(Block).get().id}/")


def test_a_check_code_of_a_block_is_withheld_too(cast, at_ten):
    pair(cast)
    cast.x.do("send_unit", unit="TW7", already_done=True)
    assert "Check code withheld" in page(cast.supervisor, "/books/UPW/KMC/")


@pytest.mark.parametrize(
    "query", ["train=tw+7", "serial=77", "serial=T/1708+No.+77", "pn=8642", "master=SM+UPW", DAY]
)
def test_a_search_finds_a_block(out, query):
    come_in(out.x, out.y), clear(out.x, out.y)
    assert "Line block" in page(out.supervisor, f"/audit/search/?{query}")
    assert "Line block" not in page(out.supervisor, "/audit/search/?train=TW8")


def test_a_block_and_a_caution_are_kept_while_in_force_and_go_like_a_ticket(cast):
    old = {"at": "2024-01-10 10:00"}
    cast.x.do("impose_caution", **old)
    begin(cast.x, cast.y, **old)
    cast.x.do("issue_caution", unit="TW7", **old)
    send(cast.x, cast.y, printed_serial="0077", **old)
    assert due.preview(cast.stations["UPW"]).due == 0
    cast.x.do("unit_arrived", **old), cast.y.do("record_unit_arrived", **old)
    clear(cast.x, cast.y, **old)
    hold = {"staff": cast.supervisor.staff, "station": cast.stations["UPW"], "reference": "E/1"}
    actions.place_hold(**hold)
    assert "0077 (printed book)" in page(cast.supervisor, "/audit/retention/UPW/")
    actions.release_hold(**hold)
    dispose(cast)
    assert not any(cast.x.rows(model).exists() for model in (Block, Unit, CautionOrder))
    assert Caution.objects.exists() and cast.x.line().closed_blocks == ()
    assert problems() == {}
