import shutil
import sys

import pytest
from pypdf import PdfReader

from tickets import pdf, worker
from tickets.pdf import RenderError
from tickets.worker import Part, render_in_subprocess

PAGE = Part("<title>Sample</title><p>A page", "paper/book-pdf.css")


def test_a_dead_worker_costs_one_document_and_the_next_waits_for_no_ticket(monkeypatch):
    worker.end_spare()
    with monkeypatch.context() as patch:
        patch.setattr(worker, "COMMAND", [sys.executable, "-c", "import os; os._exit(9)"])
        with pytest.raises(RenderError, match="stopped, with code 9"):
            render_in_subprocess([PAGE])
    with pdf._lock, render_in_subprocess([PAGE] * 3, pdf_variant="pdf/a-3b") as file:
        whole = PdfReader(file)
        assert [f"Page {n}" in p.extract_text() for n, p in enumerate(whole.pages, 1)] == [True] * 3
        assert whole.xmp_metadata.pdfaid_part == "3"
        assert "/OutputIntents" in whole.root_object
        assert "/ID" in whole.trailer


def test_the_workers_own_error_is_passed_on():
    with pytest.raises(RenderError, match=r"absent\.css"):
        render_in_subprocess([Part("<p>", "paper/absent.css")])


def test_a_worker_that_hangs_is_ended(monkeypatch):
    worker.end_spare()
    monkeypatch.setattr(worker, "COMMAND", [sys.executable, "-c", "import time; time.sleep(60)"])
    monkeypatch.setattr(worker, "SECONDS_A_PART", 0.1)
    with pytest.raises(RenderError, match="too long"):
        render_in_subprocess([PAGE])


def test_a_kept_worker_takes_the_next_document_unless_its_folder_was_cleaned():
    def worker_used():
        with render_in_subprocess([PAGE]) as file:
            assert "A page" in PdfReader(file).pages[0].extract_text()
        return worker._spare[0][0]

    worker.end_spare()
    first = worker_used()
    assert worker_used() is first and not first.folder.exists()
    shutil.rmtree(first.home.name)
    assert worker_used() is not first and first.process.poll() is not None
