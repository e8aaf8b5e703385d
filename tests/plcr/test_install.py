"""`plcr` as an office runs it: each command is a process, on a home of its own."""

import http.client
import re
import shutil
import sys
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pdfplumber
import pytest
from django.db import connection

from plcr import __version__, doctor, server
from registers.common import clock
from registers.journal import keys, triggers
from registers.network import changes
from scripts import postgres
from tests.office import Office, password_in
from tickets import pdf

pytestmark = pytest.mark.slow


def status_of(port, headers, address="127.0.0.1", source="127.0.0.1"):
    link = http.client.HTTPConnection(address, port, timeout=30, source_address=(source, 0))
    with closing(link):
        link.request("GET", "/sign-in/", headers=headers)
        return link.getresponse().status


@pytest.fixture
def empty(tmp_path):
    return Office(tmp_path / "home")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    made = Office(tmp_path_factory.mktemp("first") / "home")
    status, printed, errors = made.run("init", "--no-input")
    assert status == 0, errors
    return made.home, password_in(printed)


@pytest.fixture
def office(first, empty):
    shutil.copytree(first[0], empty.home)
    return empty


def test_help_lists_the_commands_first_and_creates_nothing(empty):
    [(status, printed, _)] = {empty.run(*words) for words in ([], ["help"], ["--help"])}
    listed = " ".join(re.findall(r"^  (\w+) ", printed, flags=re.MULTILINE)[:10])
    assert (status, listed) == (
        0,
        "demo drill init serve import export verify backup restore doctor",
    )
    assert empty.run("--version")[1] == f"PLCR {__version__}\n"
    assert not empty.home.exists()


@pytest.mark.parametrize("command", ["serve", "verify", "backup"])
def test_without_an_installation_a_command_says_to_run_init(empty, command):
    empty.home.mkdir()
    assert "run plcr init" in empty.refusal(command)
    assert not list(empty.home.iterdir())


@pytest.mark.parametrize(
    "url", ["nonsense", "mysql://u:secret@127.0.0.1/x", "postgres://u:secret@/"]
)
def test_a_bad_database_url_is_one_line_without_its_password(empty, url):
    line = empty.refusal("init", "--no-input", DATABASE_URL=url)
    assert "DATABASE_URL is not of the form" in line
    assert "secret" not in line


def test_an_unreachable_database_is_one_line(empty, tmp_path):
    url = f"postgres:///plcr?host={tmp_path}"
    assert "PostgreSQL is running" in empty.refusal("init", "--no-input", DATABASE_URL=url)
    assert not empty.home.exists()


def test_init_makes_an_administrator_once(office, first):
    assert "already an installation" in office.refusal("init", "--no-input", "--username", "new")
    assert office.sql("SELECT username, role FROM registers_staff") == [("admin", "administrator")]
    assert office.has_password(first[1], one_time=True)


def test_init_can_be_cut_off_and_asks_again_after_a_bad_answer(empty):
    assert "nothing was made" in empty.refusal("init", typed="South Central Railway\n")
    assert not empty.home.exists()
    empty.run("migrate", "contenttypes")
    answers = ["South Central Railway", "two words", "office", "", *["lamp signal 42", "slip"]]
    status, _, errors = empty.run("init", typed="\n".join(answers + ["lamp signal 42"] * 2))
    assert status == 0
    assert "Use only A-Z" in errors
    assert "passwords differ" in errors
    assert empty.sql("SELECT railway FROM registers_installation") == [("South Central Railway",)]
    assert empty.has_password("lamp signal 42", one_time=False)


def test_a_locked_out_administrator_gets_a_one_time_password(office):
    assert "Administrators: admin" in office.refusal("reset_password", "nobody")
    assert office.has_password(password_in(office.run("reset_password", "admin")[1]), one_time=True)
    assert office.run("verify")[0] == 0


def test_an_upgrade_is_backed_up_first_and_refused_if_it_cannot_be(office):
    office.run("migrate", "sessions", "zero")
    assert "Run plcr serve" in office.refusal("verify")
    (office.home / "backups").touch()
    assert "was not upgraded" in office.refusal("serve", "--port", "0")
    assert not office.sql("SELECT 1 FROM django_migrations WHERE app = 'sessions'")
    (office.home / "backups").unlink()
    with office.serving() as port:
        assert status_of(port, {}) == 200
    assert office.sql("SELECT 1 FROM django_migrations WHERE app = 'sessions'")
    assert len(list((office.home / "backups").iterdir())) == 1


def test_a_database_from_a_newer_release_is_refused(office):
    office.sql("INSERT INTO django_migrations VALUES (999, 'registers', '9999_next', '2030-01-01')")
    assert "newer release" in office.refusal("serve", "--port", "0")
    assert "newer release" in office.refusal("migrate")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")
def test_serve_answers_at_its_own_address_and_clears_expired_sessions(office):
    office.sql("INSERT INTO django_session VALUES ('old', '', '2020-01-01 00:00:00')")
    with office.serving("--host", "127.0.0.2") as port:
        assert status_of(port, {}, "127.0.0.2") == 200
        assert status_of(port, {"Host": "other.invalid"}, "127.0.0.2") == 400
        assert status_of(port, {"Content-Length": str(300 * 2**20)}, "127.0.0.2") == 413
    assert not office.sql("SELECT 1 FROM django_session")
    assert not (office.home / "backups").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")
def test_only_the_local_proxy_can_say_that_a_request_was_https(office):
    plain = {"Host": "plcr.example"}
    forwarded = plain | {"X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.9"}
    with office.serving(PLCR_HTTPS="1", PLCR_HOSTS="plcr.example") as port:
        assert status_of(port, forwarded) == 200
        assert status_of(port, plain) == 301
        assert status_of(port, forwarded, source="127.0.0.2") == 301


def test_a_warning_does_not_fail_the_doctor_and_a_lost_key_does(office):
    status, printed, _ = office.run("doctor")
    assert status == 0
    assert re.search(r"^warning +Backup .*plcr backup", printed, flags=re.MULTILINE)
    with pdfplumber.open(office.home / "test-page.pdf") as document:
        [page] = document.pages
        assert "NOT AN AUTHORITY" in page.extract_text()
        fonts = " ".join({char["fontname"] for char in page.chars})
    assert "Devanagari" in fonts
    assert "Telugu" in fonts

    (office.home / keys.KEY_FILE).unlink()
    assert "Broken: Keys." in office.refusal("doctor")
    assert not (office.home / keys.KEY_FILE).exists()


@pytest.mark.django_db
def test_the_doctor_names_each_thing_that_is_broken(monkeypatch, settings, tmp_path):
    def no_pango(*arguments):
        raise pdf.RenderError("Pango did not load.")

    def broken():
        results = doctor.examine(None)
        return {name: words for name, (state, words) in results if state == doctor.BROKEN}

    monkeypatch.setattr(pdf, "render_pdf", no_pango)
    settings.PLCR_HOME = tmp_path
    (tmp_path / "secret.key").write_text("secret")
    (tmp_path / "secret.key").chmod(0o644)
    with clock.set_to(clock.now() + timedelta(hours=1)):
        changes.found_installation(railway="Sample Railway")
    triggers.drop(connection)

    found = broken()
    assert found.keys() == {"Pango", "Triggers", "Keys", "Clock"}
    assert "chmod 600" in found["Keys"]
    (tmp_path / keys.KEY_FILE).write_text("ab" * 32)
    assert "does not fit 1 of 1" in broken()["Keys"]


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["createsuperuser"], "plcr init"),
        (["help", "createsuperuser"], "plcr init"),
        (["changepassword"], "reset_password"),
        (["flush"], "plcr help"),
        (["verfy"], "plcr verify"),
    ],
)
def test_only_our_own_commands_are_offered(office, words, advice):
    assert advice in office.refusal(*words)
    assert "createsuperuser" not in office.run("help", "--commands")[1]


@pytest.mark.skipif(sys.platform != "linux", reason="needs limits on open files")
@pytest.mark.parametrize(
    ("hard", "connections", "raised_to"), [(524_288, 2000, 4200), (1024, 412, None)]
)
def test_no_more_connections_are_allowed_than_there_are_files_for(
    monkeypatch, capsys, hard, connections, raised_to
):
    asked = []
    monkeypatch.setattr("resource.getrlimit", lambda kind: (1024, hard))
    monkeypatch.setattr("resource.setrlimit", lambda kind, limits: asked.append(limits))
    assert server._many_desks()["connection_limit"] == connections
    assert asked == ([(raised_to, hard)] if raised_to else [])
    assert ("LimitNOFILE" in capsys.readouterr().err) == (raised_to is None)


@pytest.fixture(scope="module")
def pair():
    if (programs := postgres.find_programs()) is None:
        pytest.skip("PostgreSQL's programs were not found")
    with postgres.replicated(programs, fsync="on") as made:
        yield made


def test_a_database_that_is_not_utf8_is_refused(pair, empty):
    pair.primary.ask("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    url = pair.primary.url.removesuffix("postgres") + "latin"
    assert "not UTF-8" in empty.refusal("init", "--no-input", DATABASE_URL=url)
    assert "not UTF-8" in empty.refusal("restore", "any.zip", DATABASE_URL=url)
    # As an earlier release would have made it.
    found = "from registers.network import changes; changes.found_installation(railway='Sample')"
    empty.run("migrate", DATABASE_URL=url)
    empty.run("shell", "-c", found, DATABASE_URL=url)
    status, printed, _ = empty.run("doctor", DATABASE_URL=url)
    assert status == 1 and re.search(r"BROKEN +Database .*not UTF-8", printed)


def test_the_doctor_knows_a_commit_that_does_not_wait_for_the_standby(pair, empty):
    url = pair.primary.url
    empty.run("init", "--no-input", DATABASE_URL=url)
    assert re.search(r"ok +Durability", empty.run("doctor", DATABASE_URL=url)[1])
    pair.primary.ask("ALTER DATABASE postgres SET synchronous_commit = local")
    status, printed, _ = empty.run("doctor", DATABASE_URL=url)
    assert status == 1 and re.search(r"BROKEN +Durability .*local.*with a standby", printed)


def test_a_division_imports_a_bundle_and_its_doctor_finds_nothing_broken(empty):
    bundle = Path(__file__).parents[1] / "releases" / "1.0" / "UPW.plcr-bundle"
    assert "add a supervisor" in empty.run("init", "--no-input", "--division")[1]
    training = "from registers.models import Installation as I; I.objects.update(training=True)"
    empty.run("shell", "-c", training)
    assert empty.run("bundle", "import", bundle, "--trust")[0] == 0
    assert empty.run("doctor")[0] == 0


def test_a_restore_asks_for_the_staff_to_be_reviewed(office, tmp_path):
    office.run("backup", tmp_path / "backup.zip")
    restored = Office(tmp_path / "restored")
    assert "whoever has left since" in restored.run("restore", tmp_path / "backup.zip")[1]
    assert re.search(r"warning +Staff .*must review", restored.run("doctor")[1])
    assert restored.run("verify")[0] == 0


def test_sqlite_needs_no_postgresql_driver_and_postgresql_says_that_it_does(empty, tmp_path):
    (tmp_path / "psycopg.py").write_text("raise ImportError('no pq wrapper available.')")
    without = {"PYTHONPATH": str(tmp_path)}
    line = empty.refusal("init", "--no-input", DATABASE_URL="postgres:///plcr", **without)
    assert "psycopg, does not load" in line
    for command in (["init", "--no-input"], ["backup", tmp_path / "backup.zip"], ["verify"]):
        assert empty.run(*command, **without)[0] == 0
    with empty.serving(**without) as port:
        assert status_of(port, {}) == 200
