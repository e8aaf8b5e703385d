import pytest

from registers.models import InquiryForm, Message, ReplyForm
from registers.paper.corrections import overlay
from registers.paper.forms import form_sheets, forms_pdf
from registers.paper.messages import message_pdf
from tests.paper import reading
from tests.paper.reading import colour, in_colour, pages, struck, text
from tests.paper.samples import at, correction, filled, longest_form, opened
from tests.slow import slow_case
from tickets.pdf import RenderError

either_form = pytest.mark.parametrize("model", [InquiryForm, ReplyForm])


def printed(form, corrections=()):
    (page,) = pages(forms_pdf([form], corrections))
    return page


def test_forms_print_together_in_black_a_page_each():
    inquiry, reply = pages(forms_pdf([filled(InquiryForm), filled(ReplyForm, training=True)]))
    for words in [
        "Form No. T/A 1425 Sr.No. UPW-KMC 000014 Book of Uppalavai Message No. 3",
        "Train Despatching Station Line Clear Inquiry",
        "1. Date 10-03-2026; Mode of communication Telephone attached to Block Instrument",
        "2. From Station Master Sample One (Name of SM) of Uppalavai (station)",
        "3. Last train No. 17057 Up/Dn left Kamareddi station at 13 20 hrs. and arrived at "
        "Uppalavai station at 13 34 hrs.",
        "4. Is line clear for 07022 Passenger Special Train proceeding in UP direction? "
        "Asked at 14 05 hrs.",
        "5. Line clear Reply received from Kamareddi station at 14 07 hrs.",
        "6. Private number received in support of Line clear (in figures and words) "
        "47 (Forty-seven)",
        "212 81 213 Not affected: Closed to road traffic",
    ]:
        assert words in text(inquiry)
    for words in [
        "Form No. T/B 1425 Sr.No. UPW-KMC 000014 Book of Uppalavai Message No. 3",
        "Train Receiving Station Line Clear Reply",
        "4. Line clear sought for 07022 Passenger Special Train Proceeding in UP direction, "
        "asked at 14 05 hrs. *5. The LC Gates",
        "6. Private number given in support of Line clear (in figures and words) "
        "47 (Forty-seven) at 14 07 hrs.",
    ]:
        assert words in text(reply)
    assert "FOR TRAINING ONLY" in text(reply) and "TRAINING" not in text(inquiry)
    for page, item in [(inquiry, 8), (reply, 7)]:
        assert {colour(mark) for mark in page.chars + page.lines} == {"black"}
        assert f"Up *{item}. Line clear Cancelled at" in struck(page)
        assert "LC Gates" not in struck(page) and "continued" not in text(page)


@either_form
def test_a_cancellation_is_red_and_states_the_detention(model):
    form = filled(model, cancelled_at=at(14, 20), cancel_reason="<b>Fire", detained_at=at(14, 22))
    page = printed(form)
    red = in_colour(page, "red")
    assert "Line clear Cancelled at 14 20 hrs. Reasons for Cancellation <b>Fire" in red
    assert "Train No. 07022 is and shall be detained" in red
    assert struck(page).text == "Up"


@either_form
def test_a_refusal_is_red_and_strikes_out_the_line_clear(model):
    page = printed(opened(model, refused_at=at(14, 6), refusal_reason="Shunting"))
    assert "refused at 14 06 hrs. Reasons for refusal Shunting" in in_colour(page, "red")
    assert "6. Private number" in struck(page) and "The LC Gates" in struck(page)
    assert "detained" not in text(page)


@either_form
def test_a_half_filled_form_prints_with_blanks(model):
    page = printed(opened(model))
    assert "3. Last train No. Up/Dn left station at hrs." in text(page)
    assert "None" not in text(page) and "Private number" not in struck(page)


def test_a_time_on_another_day_carries_its_date():
    page = printed(filled(InquiryForm, last_left_at=at(23, 50, day=9)))
    assert "23 50 (09-03-2026) hrs." in text(page)


def test_a_correction_leaves_the_old_value_legible_with_initials_and_reason():
    form = filled(InquiryForm)
    page = printed(
        form,
        [
            correction(form, "train", "07023", "07024", position=9, reason="<i>Again"),
            correction(form, "train", "07022", "07023", position=2),
            correction(form, "asked_at", at(14, 5).isoformat(), "2026-03-10T08:34:00+00:00"),
            correction(form, "entered_at", "", at(16, 16).isoformat(), reason="Not on this form"),
            correction(filled(InquiryForm), "train", "07022", "99999"),
        ],
    )
    assert "for 07022 S.O. 07023 S.O. 07024 Passenger" in text(page)
    assert "Asked at 14 05 S.O. 14 04 hrs." in text(page)
    assert "07022 07023 14 05" in struck(page) and "07024" not in struck(page)
    assert "by Sample One (S.O.) on 10-03-2026 at 15 00: <i>Again" in text(page)
    assert "99999" not in text(page) and "Not on this form" not in text(page)


def test_an_empty_correction_only_strikes_through_and_never_alters_the_row():
    form = filled(ReplyForm)
    others = correction(filled(ReplyForm), "asked_at", "", at(1, 1).isoformat(), position=2)
    cell = overlay(form, [correction(form, "asked_at", "", ""), others])["asked_at"]
    assert (cell.value, [strike.old for strike in cell.strikes]) == (None, [at(14, 5)])
    assert form.asked_at == at(14, 5)


@either_form
@pytest.mark.parametrize("filler", ["W", slow_case("W" * 31 + " "), slow_case("ఋ")])
def test_the_longest_entries_give_one_whole_page(model, filler):
    form = longest_form(model, filler)
    page = printed(form)
    reading.assert_nothing_is_clipped(page)
    assert f"Reasons for Cancellation {form.cancel_reason}" in text(page)
    assert f"Reasons for refusal {form.refusal_reason}" in text(page)


def test_the_fullest_form_in_ordinary_type_gives_one_page():
    times = dict.fromkeys(["refused_at", "cancelled_at", "detained_at"], at(0, 5, day=11))
    form = filled(InquiryForm, training=True, other_station="W" * 60, private_number=7777, **times)
    while not form_sheets([form])[0].tight:
        form.cancel_reason += "W"
    form.cancel_reason = form.cancel_reason[:-1]
    reading.assert_nothing_is_clipped(printed(form))


def test_corrections_that_outgrow_the_page_run_on_under_the_serial():
    form = filled(InquiryForm, training=True)
    many = [correction(form, "train", "", str(n), n, reason="Misheard " * 22) for n in range(25)]
    last = pages(forms_pdf([form], many))[-1]
    assert "NO AUTHORITY. T/A 1425 UPW-KMC 000014, continued" in text(last)


def test_printing_no_forms_is_an_error_and_not_a_blank_page():
    with pytest.raises(RenderError, match="no forms"):
        forms_pdf([])


def test_a_message_prints_for_signing():
    message = Message(
        number="KMC/03/1",
        at=at(13, 50),
        railway="South Central Railway",
        training=True,
        station_master="Sample Two",
        station="Kamareddi",
        other_station="Uppalavai",
        text="Block working is <b>suspended</b>.",
    )
    (page,) = pages(message_pdf(message))
    assert (
        "FOR TRAINING ONLY. NO AUTHORITY. No. KMC/03/1 Date 10-03-2026; Time 13 50 hrs. "
        "From Station Master Sample Two of Kamareddi (station) To Station Master of Uppalavai "
        "(station) Block working is <b>suspended</b>. Signature of Station Master"
    ) in text(page)
