import pytest

from registers.paper.printed_forms import by_hand
from tests.paper import reading
from tests.paper.reading import across, colour, pages, struck, text
from tests.paper.samples import at, longest_ticket
from tests.slow import slow_case
from tickets.paper import CopyKind, ticket_html, ticket_pdf
from tickets.sample import sample_ticket


def printed(direction="up", mark=CopyKind.AUTHORITY, **changes):
    both = pages(ticket_pdf(sample_ticket(direction, **{"training": False} | changes), mark))
    assert len(both) == 2
    return both


@pytest.fixture(scope="module", params=["up", "dn"])
def issued(request):
    return request.param, printed(request.param)


def test_both_copies_carry_the_prescribed_wording_and_one_serial(issued):
    direction, both = issued
    form, title, way = ("T/C", "UP", "UP") if direction == "up" else ("T/D", "DOWN", "Down")
    for page in both:
        for words in [
            f"Form No. {form} 1425 Sr.No. UPW-KMC {direction.upper()} 000012",
            f"South Central Railway PAPER LINE CLEAR TICKET ({title})",
            "Reason for issuing PLCT Block instrument failure.",
            "From Station Master of Uppalavai station.",
            f"To The Loco Pilot of 07022 Passenger Special Train Proceeding in {way} direction.",
            "“The Line is clear and you are authorized to proceed to Kamareddi Station.”",
            "Form No. T/A 1425 UPW-KMC 000014 and PN received in support of line clear "
            "(in words and figures) Forty-seven (47)",
            "AUTHORITY TO PASS SIGNALS AT ON POSITION You are authorised to pass the following "
            "signals at ON Position, speed not exceeding 15 kmph while passing over points. "
            "Observe hand signals at the foot of the defective signal/s, if it protects points.",
            "*Starter S-4 11, 12 Nil",
            "*Advanced starter S-8 Nil 212",
            "Signature of Loco pilot",
            "Station Master Stamp Date & Time 10-03-2026 14 10",
        ]:
            assert words in text(page)
        assert across(page) == ""
        assert "TRAINING" not in text(page)


def test_a_ticket_is_blue_throughout_in_the_shipped_font(issued):
    for page in issued[1]:
        marks = page.chars + page.lines + page.curves + page.rects
        assert {colour(mark) for mark in marks} == {"blue"}
        assert all("Paper-Sans" in char["fontname"] for char in page.chars)


def test_both_arrows_point_the_way_of_the_train(issued):
    direction, both = issued
    for page in both:
        arrows = [curve for curve in page.curves if len(set(curve["pts"])) == 7]
        solid, pale = sorted(arrows, key=lambda arrow: arrow["height"])
        assert solid["x1"] < page.width / 4 and solid["bottom"] < page.height / 4
        assert min(pale["non_stroking_color"]) > 0.85 > max(solid["non_stroking_color"])
        for arrow in arrows:
            middle = (arrow["x0"] + arrow["x1"]) / 2
            (tip,) = {y for x, y in arrow["pts"] if abs(x - middle) < 1}
            assert tip == pytest.approx(arrow["top" if direction == "up" else "bottom"])


def test_only_what_does_not_apply_is_struck_out(issued):
    pilot, station = issued[1]
    rest = "Block instrument*Intermediate starter*IBS"
    assert struck(pilot).text == f"Station Record{rest}"
    assert struck(station).text == f"Loco Pilot Copy{rest}"


def test_line_clear_through_the_instrument_strikes_the_form_and_keeps_the_number():
    page = printed(through_instrument=True, inquiry_serial="")[0]
    assert "Form No. T/A 1425" in struck(page)
    assert "Block instrument" not in struck(page)
    assert "Forty-seven (47)" in text(page) and "47" not in struck(page)


@pytest.mark.parametrize(
    ("mark", "changes", "words"),
    [
        (CopyKind.RECORD, {}, "RECORD COPY"),
        (CopyKind.CANCELLED, {}, "CANCELLED"),
        (CopyKind.AUTHORITY, {"delivered_at": at(14, 12)}, "RECORD COPY"),
        (CopyKind.AUTHORITY, {"cancelled_at": at(14, 12)}, "CANCELLED"),
    ],
)
def test_a_ticket_that_is_no_authority_is_marked_across_both_pages(mark, changes, words):
    for page in printed(mark=mark, **changes):
        assert across(page) == words
        assert "NOT AN AUTHORITY TO PROCEED" in text(page)


def test_a_training_ticket_says_so_on_both_pages():
    for page in printed(training=True):
        assert "FOR TRAINING ONLY. NO AUTHORITY" in text(page)


def test_typed_markup_stays_text():
    typed = "<s>x</s> &amp; {{ 1 }}"
    page = printed(reason=typed, signals=[{"kind": "ibs", "number": "1", "points": typed}])[0]
    assert f"PLCT {typed}" in text(page) and f"*IBS 1 {typed}" in text(page)


def test_names_in_devanagari_and_telugu_print_in_the_shipped_fonts():
    page = printed(from_station="निज़ामाबाद", to_station="కామారెడ్డి")[0]
    families = {char["fontname"].split("-")[1] for char in page.chars}
    assert families == {"Sans", "Devanagari", "Telugu"}


@pytest.mark.parametrize("filler", [slow_case("W"), slow_case("W" * 27 + " "), "ఋ"])
def test_the_longest_entries_give_two_whole_pages(filler):
    ticket = longest_ticket(filler)
    both = pages(ticket_pdf(ticket, CopyKind.CANCELLED))
    assert len(both) == 2
    for page in both:
        reading.assert_nothing_is_clipped(page)
        assert f"PLCT {ticket.reason}." in text(page)
        assert f"PROCEED. {ticket.cancel_reason}" in text(page)
        assert "printed in blue." in text(page)


@pytest.mark.parametrize("column", ["reason", slow_case("cancel_reason"), slow_case("description")])
def test_the_fullest_ticket_in_ordinary_type_gives_two_pages(column):
    ticket = sample_ticket(cancelled_at=at(14, 20), private_number=7777, signals=[])
    ticket.from_station = ticket.to_station = "W" * 30
    while "tight" not in ticket_html(ticket, CopyKind.CANCELLED):
        setattr(ticket, column, getattr(ticket, column) + "W")
    setattr(ticket, column, getattr(ticket, column)[:-1])
    assert len(pages(ticket_pdf(ticket, CopyKind.CANCELLED))) == 2


def test_the_wording_for_a_printed_book_fills_every_blank():
    wording = dict(by_hand(sample_ticket("dn")))
    assert wording["Form"].startswith("T/D 1425")
    assert wording["Authorized to proceed to"] == "Kamareddi"
    assert wording["PN received, in words and figures"] == "Forty-seven (47)"
    assert "UPW-KMC 000014" in wording["Line clear obtained through"]
    assert "S-4" in wording["Starter"] and wording["IBS"] == "Strike out"
    assert "training" in wording["Write across the form"]
