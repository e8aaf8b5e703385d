import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.paper.reading import pages, text
from tickets import pdf, sample
from tickets.pdf import RenderError, render_pdf

STYLESHEET = "paper/forms-pdf.css"


def test_only_static_files_are_fetched(tmp_path, settings):
    static = tmp_path / "static"
    static.mkdir()
    settings.STATICFILES_DIRS = [*settings.STATICFILES_DIRS, static]
    for folder in (tmp_path, static):
        (folder / f"{folder is static}.css").write_text("p::after { content: 'fetched' }")

    def linking(url):
        return render_pdf(f'<link rel="stylesheet" href="{url}"><p>', STYLESHEET)

    assert "fetched" in text(pages(linking("/static/True.css"))[0])
    for url in [(tmp_path / "False.css").as_uri(), "/static/%2e%2e/False.css"]:
        with pytest.raises(RenderError, match="not one of PLCR's static files"):
            linking(url)


def test_a_missing_stylesheet_is_named_and_the_next_paper_still_prints():
    with pytest.raises(RenderError, match=r"paper/absent\.css"):
        render_pdf("<p>One", "paper/absent.css")
    sample.warm()


def test_missing_pango_is_named(monkeypatch):
    monkeypatch.setattr(pdf, "_renderer", pdf.cache(pdf._Renderer))
    monkeypatch.setitem(sys.modules, "weasyprint", None)
    with pytest.raises(RenderError, match="Install Pango"):
        sample.warm()


def test_any_other_failure_is_a_render_error(monkeypatch):
    monkeypatch.setattr("tickets.typesetting.prepared", lambda *_: 1 / 0)
    with pytest.raises(RenderError, match="ZeroDivisionError"):
        render_pdf("<p>One", STYLESHEET)


def test_the_mark_of_a_red_entry_prints_in_the_shipped_font():
    (page,) = pages(render_pdf("<p>◆<b>◆</b>", "paper/book-pdf.css"))
    marks = [char for char in page.chars if char["text"] == "◆"]
    assert len(marks) == 2
    assert all("Paper-Sans" in char["fontname"] for char in marks)


def test_papers_printed_at_once_are_not_mixed():
    with ThreadPoolExecutor(4) as pool:
        papers = list(pool.map(lambda n: render_pdf(f"<p class=paper>{n}", STYLESHEET), range(8)))
    assert [text(pages(paper)[0]).text for paper in papers] == [str(n) for n in range(8)]
