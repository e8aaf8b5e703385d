"""Nothing migrates or replaces the database under a running server."""

import shutil
import socket
import sqlite3
import sys
from contextlib import closing, contextmanager

import pytest

from faults.installation import health, wait_until
from plcr import server
from scripts import postgres
from tests.office import Office

pytestmark = pytest.mark.slow

STOPPED = "needs every server stopped"
# As if a later release had been installed, with one more migration.
BEHIND = "DROP TABLE django_session; DELETE FROM django_migrations WHERE app = 'sessions'"
PAUSED_MIGRATION = """
from django.core.management import call_command
from django.db.models.signals import pre_migrate
def pause(**more):
    pre_migrate.disconnect(pause)
    print("migrating", flush=True)
    input()
pre_migrate.connect(pause)
call_command("migrate", "sessions", "zero", verbosity=0)
"""


class Site(Office):
    """An installation on either database."""

    def __init__(self, home, cluster=None):
        super().__init__(home)
        self.cluster = cluster

    def start(self, *arguments, **settings):
        url = self.cluster.url if self.cluster else ""
        return super().start(*arguments, **{"DATABASE_URL": url} | settings)

    def change(self, script):
        if self.cluster:
            self.cluster.ask(script)
        else:
            with closing(sqlite3.connect(self.home / "plcr.sqlite3")) as books:
                books.executescript(script)

    def count(self, app):
        query = f"SELECT count(*) FROM django_migrations WHERE app = '{app}'"
        return int(self.cluster.ask(query) if self.cluster else self.sql(query)[0][0])

    def connected_as_release_1_0(self):
        if self.cluster:
            return pytest.importorskip("psycopg").connect(self.cluster.url)
        return closing(sqlite3.connect(self.home / "plcr.sqlite3"))

    @contextmanager
    def migrating(self):
        with self.start("shell", "--no-imports", "-c", PAUSED_MIGRATION) as process:
            try:
                assert process.stdout.readline() == "migrating\n", process.stderr.read()
                yield
            finally:
                process.kill()


@pytest.fixture
def on_postgres(tmp_path):
    if (programs := postgres.find_programs()) is None:
        pytest.skip("PostgreSQL's programs were not found")
    with postgres.throw_away(programs) as cluster:
        cluster.create()
        cluster.start(fsync="off")
        site = Site(tmp_path / "home", cluster)
        assert site.run("init", "--no-input")[0] == 0
        yield site


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    made = Site(tmp_path_factory.mktemp("first") / "home")
    assert made.run("init", "--no-input")[0] == 0
    return made.home


@pytest.fixture
def on_sqlite(first, tmp_path):
    return Site(shutil.copytree(first, tmp_path / "home"))


@pytest.fixture(params=["on_sqlite", "on_postgres"])
def site(request):
    return request.getfixturevalue(request.param)


def test_beside_a_server_only_what_would_change_its_ground_is_refused(site, tmp_path):
    key = (site.home / "signing.key").read_bytes()
    with site.serving() as port:
        with site.serving() as second:
            assert health(second) == 200
        for command in (["backup", tmp_path / "backup.zip"], ["verify"], ["migrate"]):
            assert site.run(*command)[0] == 0
        assert "another PLCR is using" in site.refusal("migrate", "sessions", "zero")
        assert STOPPED in site.refusal("new_key")
        site.change(BEHIND)
        assert f"An upgrade {STOPPED}" in site.refusal("serve", "--port", "0")
        assert health(port)
    assert (site.count("sessions"), (site.home / "signing.key").read_bytes()) == (0, key)
    assert not (site.home / "backups").exists()
    with site.serving():
        assert (site.count("sessions"), site.count("plcr")) == (1, 0)


def test_no_server_starts_during_a_migration_and_a_crash_frees_the_lock(site, tmp_path):
    with site.migrating():
        assert "is upgrading" in site.refusal("serve", "--port", "0")
        # Release 1.0 refuses a database with a migration that it does not know.
        assert site.count("plcr") == 1
    with site.serving() as port:
        assert health(port) == 200
    assert site.run("backup", tmp_path / "backup.zip")[0] == 0
    assert Office(tmp_path / "restored").run("restore", tmp_path / "backup.zip")[0] == 0


@pytest.mark.skipif(sys.platform == "darwin", reason="open files cannot be listed")
def test_nothing_is_upgraded_under_release_1_0_which_takes_no_lock(site):
    site.change(BEHIND)
    with site.connected_as_release_1_0():
        assert "may be PLCR 1.0" in site.refusal("serve", "--port", "0")
    assert site.count("sessions") == 0


def test_two_servers_that_start_together_upgrade_once(on_sqlite):
    on_sqlite.change(BEHIND)
    both = [on_sqlite.start("serve", "--port", "0") for _ in range(2)]
    try:
        ready = [any("is ready" in line for line in each.stdout) for each in both]
    finally:
        for each in both:
            each.kill()
        errors = [each.communicate()[1] for each in both]
    assert any(ready), errors
    assert all(up or "is upgrading" in said for up, said in zip(ready, errors, strict=True))
    assert len(list((on_sqlite.home / "backups").iterdir())) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be removed")
def test_an_installation_emptied_under_its_server_is_not_replaced(site, tmp_path):
    site.run("backup", backup := tmp_path / "backup.zip")
    with site.serving():
        for path in site.home.iterdir():
            if path.suffix != ".lock":
                path.unlink()
        if site.cluster:
            site.change("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        assert f"A restore {STOPPED}" in site.refusal("restore", backup)
    assert "The books verify" in site.run("restore", backup)[1]


def test_a_server_that_was_cut_off_locks_again_and_shuns_a_migrated_database(on_postgres):
    def cut_off():
        ours = "FROM pg_stat_activity WHERE application_name = 'plcr'"
        site.cluster.ask(f"SELECT pg_terminate_backend(pid, 5000) {ours}")

    def becomes(status):
        wait_until(lambda: health(port) == status, f"the status {status}")

    site = on_postgres
    with site.serving() as port:
        cut_off()
        becomes(200)
        assert "another PLCR is using" in site.refusal("migrate", "sessions", "zero")
        site.change("INSERT INTO django_migrations VALUES (999, 'registers', '9999_next', now())")
        cut_off()
        becomes(503)


def test_where_a_port_can_be_made_exclusive_that_is_asked_before_it_is_bound(monkeypatch):
    asked = []

    class Listener(socket.socket):
        def setsockopt(self, *option):
            asked.append(option)

        def bind(self, address):
            asked.append("bind")
            super().bind(address)

    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", -5, raising=False)
    monkeypatch.setattr(socket, "socket", Listener)
    server._listen("127.0.0.1", 0).close()
    assert asked == [(socket.SOL_SOCKET, -5, 1), "bind"]
