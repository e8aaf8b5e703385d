import re

import pytest

from registers.actions.base_form import STEP_FORMS
from registers.actions.step_writer import STEP_WRITERS
from registers.common import clock
from registers.models import Finding
from registers.rules import codes
from registers.rules.steps import STEPS
from tests.cast import PASSAGE, moment, pair
from tests.pages import X_DESK, Y_DESK, page, pdf_pages, say_box, spoken
from tests.slow import slow_but
from tickets.models import UpTicket


def test_every_step_has_a_form_and_a_write_function():
    assert set(STEPS) == set(STEP_FORMS) == set(STEP_WRITERS)


@pytest.mark.parametrize("step", slow_but(["grant", "depart"], PASSAGE))
def test_every_form_that_the_desk_offers_opens(make_cast, step):
    cast = make_cast(gates={"UPW": ["204"], "KMC": ["207"]})
    cast.pass_train()
    cast.up_to(step, "17405")
    for master, desk in ((cast.x, X_DESK), (cast.y, Y_DESK)):
        context = master.client.get(desk).context
        for offer in context["primary_actions"] + context["more_actions"]:
            assert master.client.get(offer.url).context["active"].pinned


def test_a_held_line_says_why_and_what_frees_it(cast):
    cast.up_to("arrive")
    cast.y.do("obstruct", reason="Tree on the line")
    text = page(cast.x, X_DESK)
    assert "Train 17058 is in the section. Record its arrival when Kamareddi reports it" in text
    assert "(Tree on the line). Kamareddi removes it" in text
    assert "ALARM" in text


def test_the_desk_shows_where_the_books_disagree(cast):
    cast.on_paper()
    cast.x.do("bring_forward", trains=[{"train": "17405", "pn": "37"}])
    cast.y.do("bring_forward", trains=[{"train": "17405", "pn": "73"}])
    text = page(cast.x, X_DESK)
    assert "17405, PN 37 17405, PN 73 The private numbers differ" in text
    assert "brings its last trains forward again" in text


def test_the_time_left_on_vhf_is_shown_with_the_channel(make_cast):
    cast = make_cast(vhf_channel="5").on_paper(means="vhf", at="10:00")
    with clock.set_to(moment("12:35")):
        assert "On VHF, channel 5. 0 h 25 min left" in page(cast.x, X_DESK)


def test_a_ticket_by_hand_shows_the_words_to_copy_and_never_prints_as_an_authority(cast):
    cast.up_to("issue", pn=25)
    cast.x.do("issue_by_hand", printed_serial="4471")
    text = page(cast.x, X_DESK)
    assert "Copy into ticket 4471" in text
    assert "Twenty-five (25)" in text
    address = f"/books/UPW/KMC/tickets/{UpTicket.objects.get().id}.pdf"
    assert "record copy" in pdf_pages(cast.x.client.get(address))[0].lower()


def test_a_ticket_is_no_authority_once_line_clear_is_withdrawn(cast):
    cast.up_to("deliver")
    cast.y.do("cancel_reply")
    address = f"/books/UPW/KMC/tickets/{UpTicket.objects.get().id}.pdf"
    assert "record copy" in pdf_pages(cast.x.client.get(address))[0].lower()


def test_a_wrong_train_number_is_corrected_only_once_the_train_has_left(cast):
    wrong = {"column": "train", "value": "17085"}
    cast.up_to("depart")
    cast.x.do("correct", expect="out-of-order", **wrong)
    cast.pass_train(start="depart")
    cast.x.do("correct", **wrong)
    cast.x.do("open_inquiry", expect="books-disagree")
    cast.y.do("correct", **wrong)
    cast.x.do("open_inquiry")
    assert Finding.objects.filter(kind="wrong-train").count() == 2
    assert UpTicket.objects.get().train == "17058"
    assert re.search(r"<s>17058</s>\s+17085", cast.x.client.get("/books/UPW/KMC/").text)


def test_the_last_trains_code_is_not_left_among_the_words_for_a_later_block(cast):
    with clock.set_to(moment("10:30")):
        pair(cast).up_to("grant", "17059")
        for master, other, step in (
            (cast.y, cast.x, "grant"),
            (cast.x, cast.y, "receive"),
            *((cast.x, cast.y, each) for each in ("issue", "deliver", "depart")),
            *((cast.y, cast.x, each) for each in ("record_departure", "arrive")),
        ):
            heard = codes.open_code(other.snapshot().ctx)
            master.do(step, train="17059", pn=25, message_number=1, code=heard)
    with clock.set_to(moment("10:31")):
        code = spoken(cast.y)
        assert code in " ".join(say_box(cast.y).split())
        cast.y.do("ask_block", kind="line_block")
        assert "17059" not in say_box(cast.y)
        assert f"the code of the last train: “Check code {code}.”" in page(cast.y, Y_DESK)
