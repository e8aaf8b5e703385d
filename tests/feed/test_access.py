"""Who may read the feed, what it refuses, and its description."""

import io

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError
from django.test import Client
from openapi_spec_validator import OpenAPIV31SpecValidator

from registers.feed import collecting
from registers.models import Entry, FeedToken
from tests.audit.full_books import problems
from tests.feed.reader import FEED, checked
from tests.pages import page, words


def token(*arguments):
    call_command("token", *arguments, stdout=(said := io.StringIO()))
    return said.getvalue()


def with_header(value):
    return Client().get(FEED, headers={"Authorization": value})


def test_a_token_is_printed_last_kept_only_as_a_hash_and_revoked_by_name(cast):
    assert token("list") == "There is no token.\n"
    secret = token("create", "Control office").splitlines()[-1]
    assert checked(with_header(f"bearer {secret}"))["events"] == []
    assert secret not in str([*FeedToken.objects.values(), *Entry.objects.values()])
    for arguments, cause in [
        (("create", "control  OFFICE"), "is in use"),
        (("create", " "), "1 to 60"),
        (("create", "x" * 61), "1 to 60"),
        (("revoke", "Other"), "No token named"),
    ]:
        with pytest.raises(CommandError, match=cause):
            token(*arguments)
    token("revoke", "control office")
    assert "revoked" in checked(with_header(f"Bearer {secret}"), 401)["message"]
    assert secret not in token("create", "Control office")
    live, ended = token("list").splitlines()
    assert live.endswith("in use") and "revoked" in ended
    assert problems() == {}


def test_an_administrator_revokes_a_token_and_no_page_shows_its_hash(cast, reader):
    row = FeedToken.objects.get()
    address = f"/setup/tokens/{row.id}/revoke/"
    assert cast.supervisor.client.post(address).status_code == 403
    assert address in cast.administrator.client.get("/setup/tokens/").text
    for _ in range(2):
        listed = words(cast.administrator.client.post(address, follow=True))
    assert "“Sample reader” is revoked" in listed
    assert Entry.objects.filter(kind="revoke_feed_token").count() == 1
    checked(reader.get(), 401)
    log = page(cast.administrator, "/setup/log/")
    assert "Added feed token Sample reader" in log
    assert row.digest[:12] not in log + listed


def test_each_refusal_is_json_with_its_cause(cast, reader, monkeypatch):
    stored = FeedToken.objects.get().digest
    for response, cause in [
        (Client().get(FEED), "token-needed"),
        (cast.administrator.client.get(FEED), "token-needed"),
        (cast.supervisor.client.get(FEED), "token-needed"),
        (with_header(f"Basic {reader.token}"), "token-needed"),
        (with_header(f"Bearer {reader.token}é"), "bad-token"),
        (with_header(f"Bearer {stored}"), "bad-token"),
    ]:
        assert checked(response, 401)["error"] == cause
        assert response["WWW-Authenticate"].startswith("Bearer ")
    for limit in ("0", "-1", "ten", "१०", "9" * 5000, ["1", "2"]):
        assert "limit" in checked(reader.get(limit=limit), 400)["message"]
    for cursor in ("7", "\0", f"{'9' * 30}-0-{'a' * 16}"):
        assert checked(reader.get(cursor=cursor), 400)["error"] == "bad-cursor"
    assert "'since'" in checked(reader.get(since="1"), 400)["message"]
    posted = Client(enforce_csrf_checks=True).post(FEED)
    assert (posted.status_code, posted.json()["error"]) == (405, "method-not-allowed")
    assert "no-store" in reader.get(limit=5000)["Cache-Control"]

    def busy():
        raise OperationalError("database is locked")

    monkeypatch.setattr(collecting, "collect", busy)
    assert checked(reader.get(), 503)["error"] == "unavailable"


def test_the_description_is_public_and_valid(client):
    OpenAPIV31SpecValidator(client.get("/api/v1/openapi.json").json()).validate()
