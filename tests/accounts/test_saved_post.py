"""Signing in again keeps what the SM was typing."""

import pytest
from django.test import Client

from tests.pages import X_DESK, sign_in, words

STEP = f"{X_DESK}ask/"


@pytest.fixture
def typed(cast):
    cast.up_to("ask")
    return {**cast.x.posted("ask", train="17058"), "time": "0001"}


def back_again(client, typed, username="upw"):
    asked = client.post(STEP, typed).url
    assert asked.startswith("/sign-in/") and "17058" not in asked
    return sign_in(client, username, to=asked).url


def test_a_form_sent_while_signed_out_comes_back_filled_in_and_not_entered(cast, client, typed):
    before = cast.x.entries().count()
    response = client.get(back_again(client, typed))
    assert "Not entered yet" in words(response)
    for name in ("train", "key", "page", "time"):
        assert f'name="{name}" value="{typed[name]}"' in response.text
    assert "<details open>" in response.text
    assert cast.x.entries().count() == before


def test_a_form_drawn_before_the_last_sign_in_comes_back_too(cast, typed):
    client = Client(enforce_csrf_checks=True)
    assert "kept%3D" in client.post(STEP, typed).url
    client.force_login(cast.x.staff)
    assert 'value="17058"' in client.post(STEP, typed, follow=True).text
    assert not cast.x.line().passage.train


def test_another_station_never_sees_it(cast, client, typed):
    asked = client.post(STEP, typed).url
    assert sign_in(client, "kmc", to=asked).url == "/"
    token = asked.split("%3D")[1]
    assert client.get(f"{STEP}?kept={token}").status_code == 404
    assert "17058" not in client.get(f"/desk/KMC/UPW/single/ask/?kept={token}").text


def test_another_site_cannot_plant_a_form(cast, typed):
    client = Client(enforce_csrf_checks=True)
    response = client.post(STEP, typed, headers={"Origin": "https://other.example"})
    assert response.status_code == 403 and "kept" not in client.session


def test_what_was_typed_is_shown_if_the_line_has_moved_on(cast, client, typed):
    address = back_again(client, typed)
    cast.x.do("ask", train="12345")
    assert "train “17058”" in words(client.get(address))


def test_a_kept_form_that_has_been_entered_says_so(cast, client, typed):
    typed["time"] = ""
    address = back_again(client, typed)
    assert client.post(STEP, typed).status_code == 302
    assert "already entered" in words(client.get(address, follow=True))


def test_the_poll_is_told_that_it_is_signed_out(cast, client):
    assert client.get(f"{X_DESK}refresh/").status_code == 401
