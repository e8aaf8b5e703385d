"""Whose language a page is in."""

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from registers.desk import views
from registers.models import Staff
from tests.audit.full_books import problems
from tests.cast import PASSWORD
from tests.languages.reading import HINDI, english_in, hindi_in, language_of, runs
from tests.pages import HAND_OVER, X_DESK, sign_in, take_over, words
from tests.plcr.test_outage import failing


def choose(client, code, **more):
    return client.post("/language/", {"language": code, **more}, follow=True)


@pytest.mark.parametrize(
    ("asked", "shown"),
    [("hi", "hi"), ("te, hi;q=0.5", "hi"), ("en-US, hi;q=0.9", "en"), ("fr", "en"), (";;", "en")],
)
def test_with_no_choice_the_browser_decides(cast, client, asked, shown):
    for browser, address in ((client, "/sign-in/"), (cast.x.client, X_DESK)):
        assert language_of(browser.get(address, headers={"Accept-Language": asked})) == shown


def test_his_choice_follows_him_to_another_computer_until_he_gives_it_up(cast, client):
    choose(cast.x.client, "hi")
    sign_in(client)
    assert language_of(client.get(X_DESK)) == "hi"
    choose(client, "en-in")
    assert language_of(cast.x.client.get(X_DESK, headers=HINDI)) == "en"
    choose(client, "")
    assert language_of(cast.x.client.get(X_DESK, headers=HINDI)) == "hi"
    assert language_of(cast.x.client.get(X_DESK)) == "en"


def test_a_choice_leaves_the_journals_whole(cast):
    choose(cast.x.client, "hi")
    assert problems() == {}


@pytest.mark.parametrize(("outgoing", "incoming"), [("hi", ""), ("", "hi")])
def test_the_relief_gets_his_own_language_at_the_same_browser(cast, outgoing, incoming):
    relief = cast.relief(cast.x)
    choose(cast.x.client, outgoing), choose(relief.client, incoming)
    desk = take_over(cast.x, relief="upw2", signature=PASSWORD, test_KMC="defective")
    assert (english_in(desk, ["Sample Relief UPW"]) if incoming else hindi_in(desk)) == set()
    assert ("ड्यूटी बदली" if incoming else "Duty changed") in words(desk)


def test_a_choice_made_signed_out_is_the_browsers_and_gives_way_to_his_own(cast, client):
    assert language_of(choose(client, "hi", next="/sign-in/")) == "hi"
    sign_in(client)
    assert language_of(client.get(X_DESK)) == "hi"
    choose(cast.x.client, "en-in")
    assert language_of(client.get(X_DESK)) == "en"


def test_in_training_the_choice_is_not_put_on_a_shared_account(make_cast):
    cast = make_cast(training=True)
    choose(cast.x.client, "hi")
    other_end = cast.x.client.post("/training/play/", {"station": "KMC"}, follow=True)
    assert language_of(other_end) == "hi"
    assert not Staff.objects.exclude(language="").exists()
    assert english_in(cast.x.client.get("/training/")) == set()


def test_the_page_says_in_both_languages_that_no_railway_has_reviewed_it(db, client):
    for headers in ({}, HINDI):
        said = runs(client.get("/language/", headers=headers))
        assert ("en-in", "The Hindi translation is model-made. No railway has reviewed it.") in said
        assert any(code == "hi" and "किसी रेलवे ने इसकी जाँच नहीं" in text for code, text in said)


def test_he_is_taken_back_but_only_within_plcr(cast):
    client = cast.x.client
    drawn = client.get("/language/", headers={"Referer": f"http://testserver{HAND_OVER}"})
    assert drawn.context["next"].endswith(HAND_OVER)
    for asked, led in ((HAND_OVER, HAND_OVER), ("https://other.example/", "/"), ("word", "/")):
        assert client.post("/language/", {"language": "hi", "next": asked}).url == led


def test_an_unknown_language_is_refused_in_words(cast):
    assert "PLCR does not have that language" in words(choose(cast.x.client, "fr"))
    assert not Staff.objects.exclude(language="").exists()


def test_a_language_costs_the_desk_no_query(cast):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            cast.x.client.get(f"{X_DESK}refresh/")
        return len(captured)

    _first, in_english = queries(), queries()
    choose(cast.x.client, "hi")
    assert queries() == in_english


def test_an_open_desk_keeps_its_language_when_another_is_chosen(cast):
    poll = cast.x.client.get(X_DESK).text.split('hx-get="')[1].split('"')[0]
    choose(cast.x.client, "hi")
    assert "Line free." in words(cast.x.client.get(poll))


def test_a_message_is_in_the_language_of_the_page_that_shows_it(cast):
    new = "quite another phrase"
    data = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
    overview = cast.supervisor.client.post("/password/", data, headers=HINDI, follow=True)
    assert "Your password is changed." in words(overview)


@pytest.mark.slow
def test_every_other_page_stays_wholly_english(cast, addresses):
    translated = ("/desk/", "/practice/", "/password/", "/kept/")
    people = [cast.x, cast.supervisor, cast.administrator]
    Staff.objects.update(language="hi")
    seen = 0
    for address, (roles, _names_a_record) in addresses.items():
        for each in people:
            if each.staff.role in roles and not address.startswith(translated):
                response = each.client.get(address, headers=HINDI)
                if response.status_code == 200 and b"<html" in response.getvalue()[:100]:
                    assert hindi_in(response) == set(), address
                    seen += 1
    assert seen > 40


@pytest.mark.parametrize("new", ["short", "12345678901", "password123", "Sample SM UPW", "", "\0"])
def test_djangos_own_errors_are_in_hindi(cast, new):
    data = {"old_password": "wrong", "new_password1": new, "new_password2": "other"}
    refused = cast.x.client.post("/password/", data, headers=HINDI)
    assert refused.context["form"].errors["new_password1"]
    assert english_in(refused) == set()


def test_so_are_those_of_a_steps_form_and_of_signing_in(cast, client):
    data = cast.x.posted("note", reason="9" * 9999)
    assert "इसमें 9999 हैं" in words(cast.x.client.post(f"{X_DESK}note/", data, headers=HINDI))
    for _try in range(12):
        refused = client.post("/sign-in/", {"username": "nobody", "password": "x"}, headers=HINDI)
        assert english_in(refused) == set()
    assert "सेकंड रुकें" in words(refused)


def test_the_pages_of_trouble_are_in_his_language(cast, monkeypatch):
    client = cast.x.client
    choose(client, "hi")
    data = cast.x.posted("ask", train="17058")
    pages = [client.get("/audit/"), client.get("/nowhere/")]
    with failing("SELECT"):
        pages += [client.get(X_DESK), client.post(f"{X_DESK}ask/", data)]
    monkeypatch.setattr(views, "Desk", None)
    client.raise_request_exception = False
    pages += [client.get(X_DESK), Client(enforce_csrf_checks=True, headers=HINDI).post("/sign-in/")]
    assert [each.status_code for each in pages] == [403, 404, 503, 503, 500, 403]
    assert [english_in(each) for each in pages] == [set()] * len(pages)


def test_a_form_kept_over_a_sign_in_comes_back_in_hindi(cast):
    client = Client(headers=HINDI)
    asked = client.post(HAND_OVER, {"reason": "123", "signature": PASSWORD}, follow=True)
    assert english_in(asked) == set()
    sign_in(client)
    kept = client.get(asked.context["next"])
    assert "कारण “123”" in words(kept)
    assert english_in(kept, [HAND_OVER]) == set()
