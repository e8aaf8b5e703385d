"""The desk in Hindi, in a browser."""

import pytest

from tests.browser.accessibility import faults
from tests.pages import Y_DESK

FONTS = "[...document.fonts].filter(f => f.status == 'loaded').map(f => `${f.family} ${f.weight}`)"


@pytest.mark.slow
def test_he_chooses_hindi_and_gives_line_clear(cast, seat, wait):
    cast.up_to("grant")
    sm = seat(cast.y, Y_DESK).follow("Language")
    assert faults(sm.page) == []
    sm.press("हिन्दी").submit("लाइन क्लियर दें", train="17058", pn="25")
    sm.sees("प्राइवेट नंबर 25, पच्चीस।", ".say [lang=hi]")
    sm.sees("Private number 25, twenty-five.", ".say [lang=en]")
    assert faults(sm.page) == []
    assert {"PLCR Devanagari normal", "PLCR Devanagari bold"} <= set(sm.page.evaluate(FONTS))
    sm.shot("hindi")

    cast.up_to("record_departure", start="receive", pn=25)
    sm.sees("आपकी बारी: प्रस्थान की सूचना दर्ज करें", "#cards")
    sm.page.set_viewport_size({"width": 360, "height": 740})
    assert sm.page.evaluate("document.documentElement.scrollWidth") <= 360
