"""Rendering a ticket, over a warm Chromium printing the same HTML, stylesheet and fonts."""

import io
import shutil
from collections.abc import Iterator
from itertools import count

from pypdf import PdfReader

from benchmarks.figures import Figure, LeftOut, in_turn, milliseconds
from benchmarks.scratch import Run
from plcr import home
from tickets.paper import STYLESHEET, Mark, ticket_html, ticket_pdf
from tickets.sample import sample_ticket

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def measure(run: Run) -> Iterator[Figure]:
    try:
        from playwright.sync_api import sync_playwright
    except ImportError as error:
        raise LeftOut("playwright, of requirements-dev.txt, is not installed.") from error
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
    if path is None:
        raise LeftOut("Chromium is not on PATH.")
    link = f'<link rel="stylesheet" href="{(home.assets() / "static" / STYLESHEET).as_uri()}">'
    blank = run.folder / "blank.html"
    blank.write_text("<!doctype html>")
    # No two are alike, so that neither side can answer from a cache.
    tickets = (
        sample_ticket(training=False, serial=n, train=str(17000 + n), private_number=100 + n)
        for n in count(1)
    )

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path, args=QUIET).new_page()
        # Only a page that came from a file may load files.
        page.goto(blank.as_uri())

        def chromium(html: str) -> bytes:
            page.set_content(html)
            return page.pdf(prefer_css_page_size=True, print_background=True)

        def html() -> str:
            return ticket_html(next(tickets), Mark.AUTHORITY).replace("<title>", f"{link}<title>")

        ours, baseline = in_turn(
            lambda: milliseconds(ticket_pdf, next(tickets), Mark.AUTHORITY),
            lambda: milliseconds(chromium, html()),
            rounds=11 if run.quick else 31,
            warm_up=3,
        )
        for pdf in (chromium(html()), ticket_pdf(next(tickets), Mark.AUTHORITY)):
            pages = PdfReader(io.BytesIO(pdf)).pages
            if len(pages) != 2 or not 594 < pages[0].mediabox.width < 597:
                raise RuntimeError("A ticket was not printed on two pages of A4.")
    yield Figure("ticket", ours, baseline)
