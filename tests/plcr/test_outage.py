"""What PLCR says while its database is away, full or locked."""

import sqlite3
from contextlib import contextmanager

import psycopg
import pytest
from django.db import connection
from django.db.backends.utils import CursorWrapper
from django.test import Client

from faults import checks
from faults.browser import Page
from plcr import database_url
from registers.drill.filling import posted
from registers.models import Entry
from tests.cast import Cast

pytestmark = pytest.mark.postgres
LINE = "/desk/UPW/KMC/single/"
ASK = f"{LINE}ask/"
NOT_MADE, NOT_KNOWN = "The entry was NOT made", "It is NOT KNOWN whether"


@pytest.fixture
def desk(transactional_db):
    cast, client = Cast(), Client()
    client.force_login(cast.x.staff)
    data = posted(cast.x.register, "ask", train="17058", description='<b>"Mail"</b>')
    return client, data


def fail(*_, code=sqlite3.SQLITE_FULL, **__):
    error = (
        psycopg.errors.DiskFull()
        if connection.vendor == "postgresql"
        else sqlite3.OperationalError()
    )
    error.sqlite_errorcode = code
    with connection.wrap_database_errors:
        raise error


@contextmanager
def failing(start=""):
    """The driver fails at each statement that starts so."""

    real = CursorWrapper._execute
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            CursorWrapper,
            "_execute",
            lambda self, sql, *rest: fail() if sql.startswith(start) else real(self, sql, *rest),
        )
        yield


def offered(response, path=ASK):
    return Page(response.status_code, "", response.text).form(path).values


def entered(data):
    return Entry.objects.filter(key=data["key"]).count()


@pytest.mark.parametrize("path", ["/", LINE, "/books/UPW/KMC/", "/no-such-page/"])
def test_any_page_says_so_and_nobody_is_signed_out(desk, path):
    client, _ = desk
    client.raise_request_exception = False
    with failing():
        response = client.get(path)
    assert (response.status_code, response.cookies) == (503, {})
    assert "database is full" in response.text
    assert "Content-Security-Policy" in response
    assert client.get(LINE).status_code == 200


@pytest.mark.parametrize("start", ["", 'UPDATE "registers_journal"'])
def test_a_failure_before_the_commit_is_not_made_and_can_be_sent_again(desk, start):
    client, data = desk
    with failing(start):
        response = client.post(ASK, data)
    assert NOT_MADE in response.text and "<b>" not in response.text
    assert entered(data) == 0
    assert offered(response) == data
    assert client.post(ASK, offered(response)).status_code == 302
    assert entered(data) == 1


@pytest.mark.parametrize("lasted", [False, True])
def test_a_failure_at_the_commit_stays_not_known_until_it_is_settled(desk, monkeypatch, lasted):
    client, data = desk
    with monkeypatch.context() as patch:
        commit = connection._commit
        patch.setattr(connection, "_commit", lambda: (lasted and commit(), fail()))
        response = client.post(ASK, data)
    assert NOT_KNOWN in response.text
    assert entered(data) == lasted
    with failing():
        response = client.post(ASK, offered(response))
    assert NOT_KNOWN in response.text and NOT_MADE not in response.text
    assert client.post(ASK, offered(response)).status_code == 302
    assert entered(data) == 1


@pytest.mark.parametrize(
    ("path", "box"),
    [
        ("/sign-in/", "password"),
        ("/password/", "new_password1"),
        ("/desk/UPW/hand-over/", "signature"),
    ],
)
def test_a_password_is_never_sent_back(desk, path, box):
    with failing():
        response = desk[0].post(path, {"username": "upw", box: "lamp-and-flag"})
    assert response.status_code == 503 and "lamp-and-flag" not in response.text
    assert offered(response, path) == {"username": "upw", box: ""}


def test_a_form_from_another_site_is_not_offered_again(desk):
    client = Client(enforce_csrf_checks=True, raise_request_exception=False)
    client.cookies = desk[0].cookies
    with failing():
        response = client.post(ASK, desk[1], headers={"Origin": "http://elsewhere.example"})
    assert response.status_code == 503 and "17058" not in response.text


def test_a_lock_held_past_the_timeout_is_not_made(desk):
    client, data = desk
    other = connection.copy()
    on_sqlite = connection.vendor == "sqlite"
    connection.cursor().execute("PRAGMA busy_timeout=50" if on_sqlite else "SET lock_timeout=50")
    try:
        other.cursor().execute("BEGIN")
        other.cursor().execute("UPDATE registers_journal SET head = head")
        response = client.post(ASK, data)
    finally:
        other.close()
    assert "database is busy" in response.text and NOT_MADE in response.text


def test_health_needs_a_write_and_no_sign_in(transactional_db, client):
    assert client.get("/health/").text == "ok\n"
    with failing("INSERT"):
        response = client.get("/health/")
    assert (response.status_code, response.text) == (503, "The database is full.\n")


def test_a_url_with_several_hosts_looks_for_the_one_that_can_be_written():
    found = database_url.parse("postgres://plcr:a%2Cb@one:5433,[::1]/books?connect_timeout=7")
    assert (found["HOST"], found["PORT"], found["PASSWORD"]) == ("one,::1", "5433,5432", "a,b")
    assert found["OPTIONS"]["target_session_attrs"] == "read-write"
    assert found["OPTIONS"]["connect_timeout"] == 7
    assert database_url.parse("postgres://plcr:a,b@one/books")["HOST"] == "one"
    for url in ("postgres://one,/books", "postgres://one:1,two:x/books"):
        with pytest.raises(ValueError):
            database_url.parse(url)


def test_the_fault_suites_checker_notices_each_kind_of_harm():
    entries = [["A/B", "issue", "k1", "p1", 1], ["A/B", "issue", "k2", "p1", 2]]
    books = {"entries": entries, "serials": {"A/B T/C 1425": [1, 3]}, "unverified": "bad"}
    found = checks.problems(books, [("A/B", "issue", "k1"), ("A/B", "ask", "k0")])
    kinds = {"lost", "never confirmed", "twice", "serials", "two authorities", "verify"}
    assert {each.split(":")[0] for each in found} == kinds
