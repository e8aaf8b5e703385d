"""Rendering a ticket, over a warm Chromium printing the same HTML, stylesheet and fonts."""

import io
from collections.abc import Iterator
from itertools import count

from pypdf import PdfReader

from benchmarks.chromium import printer
from benchmarks.figures import Figure, in_turn, milliseconds
from benchmarks.scratch import Run
from tickets.paper import STYLESHEET, CopyKind, ticket_html, ticket_pdf
from tickets.sample import sample_ticket


def measure(run: Run) -> Iterator[Figure]:
    # No two are alike, so that neither side can answer from a cache.
    tickets = (
        sample_ticket(training=False, serial=n, train=str(17000 + n), private_number=100 + n)
        for n in count(1)
    )

    with printer(run.folder, STYLESHEET) as chromium:

        def html() -> str:
            return ticket_html(next(tickets), CopyKind.AUTHORITY)

        ours, baseline = in_turn(
            lambda: milliseconds(ticket_pdf, next(tickets), CopyKind.AUTHORITY),
            lambda: milliseconds(chromium, html()),
            rounds=11 if run.quick else 31,
            warm_up=3,
        )
        for pdf in (chromium(html()), ticket_pdf(next(tickets), CopyKind.AUTHORITY)):
            pages = PdfReader(io.BytesIO(pdf)).pages
            if len(pages) != 2 or not 594 < pages[0].mediabox.width < 597:
                raise RuntimeError("A ticket was not printed on two pages of A4.")
    yield Figure("ticket", ours, baseline)
