"""Every form that changes something has a one-use key, and is kept over a sign-in."""

import re
import uuid
from html.parser import HTMLParser

import pytest
from django.test import Client
from django.urls import resolve

from plcr import home
from registers.accounts.access import PUBLIC
from registers.models import Entry, Hold, Job, Role
from registers.retention import actions
from tests.cast import PASSWORD
from tests.pages import sign_in, words

TYPED = "Sample words"
# Signing in and out, and choosing a language, change no record. The last two pages send again
# what another form drew.
WITH_NO_KEY = {
    "base.html",
    "sign_in.html",
    "language.html",
    "training.html",
    "desk.html",
    "outage.html",
    "kept.html",
}


class Forms(HTMLParser):
    """Each form that is posted, as its address and what a browser would send."""

    def __init__(self, response, address):
        super().__init__()
        self.found, self.address, self.sent = [], address, None
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.sent = {} if given.get("method") == "post" else None
            if self.sent is not None:
                self.found.append((given.get("action") or self.address, self.sent))
        elif tag in ("input", "textarea") and self.sent is not None and "name" in given:
            kind = given.get("type", "text")
            if kind not in ("checkbox", "radio", "file") or "checked" in given:
                empty = TYPED if kind == "text" and "required" in given else ""
                self.sent[given["name"]] = given.get("value") or empty


def test_every_template_of_a_posted_form_draws_a_key():
    keyed = r'key\.html|name="key"|form\.key|\|crispy|as_crispy_field|hidden_fields|include "desk/'
    for path in (home.assets() / "templates").rglob("*.html"):
        for form in re.findall(r'<form[^>]*method="post".*?</form>', path.read_text(), re.DOTALL):
            assert path.name in WITH_NO_KEY or re.search(keyed, form), path


@pytest.mark.slow
def test_every_form_has_a_key_survives_a_sign_in_and_is_harmless_twice(cast, addresses):
    actions.place_hold(staff=cast.supervisor.staff, station=cast.stations["UPW"], reference="E/2")
    cast.relief(cast.x)
    more = [
        f"/audit/retention/UPW/release/?hold={Hold.objects.get(reference='E/2').placing}",
        "/audit/dossier/?station=UPW&first_day=2026-03-10",
        "/audit/search/?station=UPW",
    ]
    pages = {**addresses, **dict.fromkeys(more, ([Role.SUPERVISOR], True))}
    walked = set()
    for person in (cast.x, cast.supervisor, cast.administrator):
        for address in (each for each, (roles, _) in pages.items() if person.staff.role in roles):
            response = person.client.get(address)
            if response.status_code != 200 or "html" not in response["Content-Type"]:
                continue
            for action, sent in Forms(response, address).found:
                route = resolve(action.partition("?")[0])
                if route.func.permission == PUBLIC:
                    continue
                walked.add(route.url_name)
                assert uuid.UUID(sent["key"]), action
                before, away = Entry.objects.count(), Client()
                back = sign_in(away, person.staff.username, to=away.post(action, sent).url).url
                kept = away.get(back, follow=True)
                assert Entry.objects.count() == before, action
                assert sent["key"] in kept.text or "had typed" in words(kept), action
                assert TYPED not in sent.values() or TYPED in kept.text, action
                person.client.post(action, sent)
                once = Entry.objects.filter(refusal="").count(), Job.objects.count()
                assert person.client.post(action, sent).status_code < 500
                assert (Entry.objects.filter(refusal="").count(), Job.objects.count()) == once
    assert walked >= {
        *("step", "hand-over", "register", "finding", "station-retention", "release-hold"),
        *("dossier", "verify", "search-csv", "bundles", "change-password", "import"),
        *("setup-person", "setup-password", "setup-section", "setup-end"),
    }


def test_an_inspection_remark_outlives_an_expired_sign_in(cast, client):
    address = "/books/UPW/KMC/"
    sent = {"key": uuid.uuid4(), "remarks": "Times tally with KMC"}
    back = sign_in(client, "supervisor", to=client.post(address, sent).url).url
    (_, (action, again)) = Forms(client.get(back), back).found
    assert "Times tally with KMC" in words(client.post(action, again, follow=True))
    assert "already entered" in words(client.get(back, follow=True))


def test_in_training_a_kept_form_comes_back_after_choosing_a_role(make_cast, client):
    make_cast(training=True)
    sent = {"key": uuid.uuid4(), "remarks": "Times tally with KMC"}
    asked = client.post("/books/UPW/KMC/", sent, follow=True)
    (choose,) = re.findall(r'href="(/training/\?[^"]+)"', asked.text)
    (play,) = (to for to, _ in Forms(client.get(choose), choose).found if "kept" in to)
    assert "Times tally" in words(client.post(play, {"username": "supervisor"}, follow=True))


def test_a_password_sent_twice_is_changed_once_and_says_so(cast):
    new = "another-sample-password"
    sent = {
        "key": uuid.uuid4(),
        "old_password": PASSWORD,
        "new_password1": new,
        "new_password2": new,
    }
    assert [cast.x.client.post("/password/", sent).status_code for _ in range(2)] == [302, 302]
    assert "already entered" in words(Client().post("/password/", sent, follow=True))
