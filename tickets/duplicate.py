"""A form in duplicate from one layout, which halves the wait for a ticket.

The copies differ only in the words struck out, so they share the rest of their PDF content.
"""

from collections.abc import Sequence
from typing import Any

POINTS_A_PIXEL = 0.75
# As in ticket.css.
BLUE = (0x0B / 255, 0x3B / 255, 0xB5 / 255)
# Noto Sans's own line-through, in ems: how far below the top of its words, and how thick.
STRIKE_DEPTH = 0.566
STRIKE_THICKNESS = 0.05


def duplicate(document: Any, pdf: Any, *, strike: Sequence[str]) -> None:
    """A WeasyPrint finisher. Makes a copy for each id in `strike`, with that element struck out.

    The elements are on the first page, and have a line height of one em.
    """
    # Imported late, as WeasyPrint is.
    import pydyf

    pages = [pdf.objects[number] for number in pdf.pages["Kids"][::3]]
    body = pages[0]["Contents"]
    # The body leaves its own coordinates in force, so the state before it is kept for the strike.
    before = pydyf.Stream()
    before.push_state()
    pdf.add_object(before)
    for number, anchor in enumerate(strike):
        if number:
            pages = [pydyf.Dictionary(page) for page in pages]
            for page in pages:
                pdf.add_page(page)
        after = pydyf.Stream()
        after.pop_state()
        _strike_out(after, document.pages[0], anchor)
        pdf.add_object(after)
        pages[0]["Contents"] = pydyf.Array([before.reference, body, after.reference])


def _strike_out(stream: Any, page: Any, anchor: str) -> None:
    left, top, right, bottom = (pixels * POINTS_A_PIXEL for pixels in page.anchors[anchor])
    em = bottom - top
    level = page.height * POINTS_A_PIXEL - top - STRIKE_DEPTH * em
    stream.set_color_rgb(*BLUE, stroke=True)
    stream.set_line_width(STRIKE_THICKNESS * em)
    stream.move_to(left, level)
    stream.line_to(right, level)
    stream.stroke()
