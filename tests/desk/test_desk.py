import re

import pytest
from django.test import Client

from registers.models import InquiryForm, Message
from tests.pages import X_DESK, Y_DESK, page, pdf_pages, words
from tickets.models import UpTicket
from tickets.pdf import RenderError


def ticket_address():
    return f"/books/UPW/KMC/tickets/{UpTicket.objects.latest('serial').id}.pdf"


def test_a_double_click_makes_one_entry(cast):
    data = cast.on_paper().x.posted("open_inquiry")
    cast.x.client.post(f"{X_DESK}open_inquiry/", data)
    again = cast.x.client.post(f"{X_DESK}open_inquiry/", data, follow=True)
    assert "Nothing was entered again" in words(again)
    assert InquiryForm.objects.count() == 1


def test_a_page_left_open_since_the_last_train_is_refused_and_shows_what_was_typed(cast):
    cast.up_to("ask")
    old = cast.x.posted("ask", train="11111")
    cast.pass_train(start="ask")
    cast.up_to("ask")
    response = cast.x.client.post(f"{X_DESK}ask/", old)
    assert "train “11111”" in words(response)
    assert 'value="11111"' not in response.text
    assert cast.x.line().passage.train == ""


def test_a_refusal_keeps_what_was_typed(cast):
    cast.up_to("ask")
    data = cast.x.posted("ask", train="BOXN 4412", description="<b>Goods", last_train_checked=False)
    response = cast.x.client.post(f"{X_DESK}ask/", data)
    assert "Not confirmed: “The last train's times agree at both ends”" in words(response)
    assert 'value="BOXN 4412"' in response.text
    assert 'value="&lt;b&gt;Goods"' in response.text


def test_a_station_master_sees_and_writes_only_his_own_books(cast):
    cast.up_to("deliver")
    form = f"/books/UPW/KMC/forms/{InquiryForm.objects.get().id}.pdf"
    for stranger in (cast.y, cast.elsewhere):
        for address in ("/desk/UPW/", X_DESK, "/books/UPW/KMC/", form, ticket_address()):
            assert stranger.client.get(address).status_code == 404
        assert (
            stranger.client.post(f"{X_DESK}deliver/", cast.x.posted("deliver")).status_code == 404
        )
    assert cast.y.client.get(form.replace("UPW/KMC", "KMC/UPW")).status_code == 404
    assert cast.x.line().passage.stage == "issued"


def test_the_desk_is_sent_again_only_when_something_has_changed(cast):
    cast.on_paper()
    seen = re.search(r'name="seen" value="(\w+)"', cast.y.client.get(Y_DESK).text)[1]
    assert cast.y.client.get(f"{Y_DESK}refresh/", {"seen": seen}).status_code == 204
    cast.x.do("open_inquiry")
    assert "Your turn: Open the reply" in page(cast.y, f"{Y_DESK}refresh/?seen={seen}")


def test_a_ticket_is_an_authority_only_until_delivery_and_each_print_is_logged(cast):
    cast.up_to("deliver")
    assert "record copy" not in pdf_pages(cast.x.client.get(ticket_address()))[0].lower()
    cast.x.do("deliver")
    pages = pdf_pages(cast.x.client.get(ticket_address()))
    assert ["record copy" in each.lower() for each in pages] == [True, True]
    assert cast.x.entries().filter(kind="print_ticket").count() == 1


def test_a_ticket_that_fails_to_render_is_still_there_to_print(cast, monkeypatch):
    def fail(*args, **kwargs):
        raise RenderError("no Pango")

    cast.up_to("deliver")
    with monkeypatch.context() as patch:
        patch.setattr("tickets.worker.Part.render", fail)
        assert "Nothing is lost" in words(cast.x.client.get(ticket_address()))
    assert "UPW-KMC UP 000001" in pdf_pages(cast.x.client.get(ticket_address()))[0]


def test_a_days_closed_forms_print_together_and_a_message_prints(cast):
    cast.pass_train()
    cast.pass_train(down=True)
    cast.up_to("ask")
    pages = pdf_pages(cast.x.client.get("/books/UPW/KMC/forms.pdf"))
    assert ["Line Clear Reply Message" in each or "T/B" in each for each in pages] == [False, True]
    message = cast.x.rows(Message).get()
    (text,) = pdf_pages(cast.x.client.get(f"/books/UPW/KMC/messages/{message.id}.pdf"))
    assert message.number in text


def test_a_voice_only_section_says_so_and_offers_either_end(make_cast):
    cast = make_cast(voice_only=True).on_paper()
    for address in (X_DESK, "/books/UPW/KMC/"):
        assert "Voice only: nothing is checked against Kamareddi's book" in page(cast.x, address)
    assert f"{X_DESK}open_reply/" in cast.x.client.get(X_DESK).text


@pytest.mark.parametrize("training", [True, False])
def test_one_click_reaches_a_desk_only_in_training(make_cast, training):
    make_cast(training=training)
    client = Client()
    response = client.post("/training/play/", {"station": "KMC"}, follow=True)
    assert response.status_code == (200 if training else 404)
    assert ("For training only" in response.text) == training
    assert client.get(Y_DESK).status_code == (200 if training else 302)


def test_a_desk_is_fetched_each_minute_unless_both_ends_are_at_rest(cast, settings):
    def redrawn_after():
        return re.search(r'data-redraw="(\d+)"', cast.y.client.get(Y_DESK).text)[1]

    assert redrawn_after() == "600000"
    settings.PLCR_DIVISION = "https://division.example"
    assert redrawn_after() == "60000"
    settings.PLCR_DIVISION = ""
    cast.x.do("ask", train="17058")
    assert redrawn_after() == "60000"
