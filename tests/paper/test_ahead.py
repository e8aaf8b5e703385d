"""A ticket is rendered while the SM reaches for Print, and the rules still decide at Print."""

import pytest

from tests.pages import X_DESK, pdf_pages
from tickets import ahead, worker
from tickets.sample import sample_part


@pytest.fixture
def started(monkeypatch):
    renderer = ahead.Renderer()
    monkeypatch.setattr(ahead, "renderer", renderer)
    monkeypatch.setattr(ahead, "WORTH_WAITING", 60)
    yield lambda: renderer.start(sample_part())
    renderer.stop()


def print_address(cast):
    cast.up_to("deliver")
    cast.x.client.get(X_DESK)
    return f"/books/UPW/KMC/tickets/{cast.x.line().passage.ticket}.pdf"


def test_print_serves_what_was_begun_but_only_while_it_is_an_authority(cast, started, monkeypatch):
    started()
    address = print_address(cast)
    with monkeypatch.context() as patch:
        patch.delattr(worker.Part, "render")
        pages = pdf_pages(cast.x.client.get(address))
    assert len(pages) == 2 and "17058" in pages[0] and "NOT AN AUTHORITY" not in pages[0]
    assert cast.x.entries().last().kind == "print_ticket"

    cast.y.do("cancel_reply")
    assert "NOT AN AUTHORITY" in pdf_pages(cast.x.client.get(address))[0]


def test_print_renders_the_ticket_itself_if_the_other_process_fails(cast, started, monkeypatch):
    monkeypatch.setattr(worker, "COMMAND", [worker.COMMAND[0], "-c", "raise SystemExit(3)"])
    started()
    assert "17058" in pdf_pages(cast.x.client.get(print_address(cast)))[0]
