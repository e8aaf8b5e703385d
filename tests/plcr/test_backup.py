"""`plcr backup` and `plcr restore`, as a user runs them."""

import hashlib
import json
import os
import secrets
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest

from plcr.backup import BackupError, archive, last_backup
from registers.common import files

ROOT = Path(__file__).parents[2]
POSTGRES = os.environ.get("PLCR_TEST_DATABASE_URL")
ENTRIES, TSR = "tables/registers.entry.jsonl", "tables/registers.trainsignalrow.jsonl"
# It moves each journal's head on, and asks for the staff to be reviewed.
CHANGED_BY_A_RESTORE = ("tables/registers.journal.jsonl", "tables/registers.installation.jsonl")

HISTORY = """
from django.core.management import call_command
from tests.cast import Cast
call_command("migrate", verbosity=0)
cast = Cast(gates={"UPW": ["214"]})
cast.pass_train("17058")
cast.up_to("deliver", "07022", down=True)
from django.contrib.sessions.backends.db import SessionStore
SessionStore().create()
"""
WRITER = """
import itertools
from registers.network import changes
for number in itertools.count():
    with changes.changing("set_up") as writer:
        changes.add_station(writer, code=f"S{number}", name="Sample", kept_here=True)
    if not number:
        print("writing", flush=True)
"""
RECOVERY = """
from django.db import connection
from registers.audit.verification import verify_all
from registers.journal import triggers
from registers.models import Staff
from tests.cast import PASSWORD, Master
assert not triggers.missing(connection)
x = Master(Staff.objects.get(username="upw"))
assert x.staff.check_password(PASSWORD)
refused = x.do("open_inquiry", expect=None)
assert refused.outcome != "ok" and "recover" in refused.message.lower(), refused
used = ("last_inquiry", "last_reply", "last_ticket", "last_message_number", "last_message")
for master in (x, Master(Staff.objects.get(username="kmc"))):
    master.do("recover", **dict.fromkeys(used, 9))
x.do("open_inquiry")
assert all(report.ok for report in verify_all())
"""


def command(home, *arguments, url=""):
    return {
        "args": [sys.executable, ROOT / "manage.py", *arguments],
        "env": os.environ | {"PLCR_HOME": str(home), "DATABASE_URL": url},
        "text": True,
        "umask": 0,
    }


def plcr(home, *arguments, url="", refused=None):
    done = subprocess.run(**command(home, *arguments, url=url), capture_output=True)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == (1 if refused else 0), done.stderr
    assert (refused or "") in done.stderr
    return done


def members(path):
    with zipfile.ZipFile(path) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def repack(source, path, changes=None, *, sums=True, **manifest):
    """A copy with members changed, or removed by None. `sums` makes the manifest agree."""
    held = members(source) | (changes or {})
    held = {name: data for name, data in held.items() if data is not None}
    manifest = json.loads(held.pop("manifest.json")) | manifest
    if sums:
        manifest["sha256"] = {name: hashlib.sha256(data).hexdigest() for name, data in held.items()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, data in (held | {"manifest.json": json.dumps(manifest)}).items():
            packed.writestr(name, data)
    return path


def rows(path, member):
    return [json.loads(line) for line in members(path)[member].splitlines()]


def assert_nothing_lost(earlier, later):
    for name, data in members(earlier).items():
        if name.startswith("keys/"):
            assert members(later)[name] == data
        elif name not in ("manifest.json", *CHANGED_BY_A_RESTORE):
            kept = rows(later, name)
            assert [row for row in rows(earlier, name) if row not in kept] == [], name


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    home = tmp_path_factory.mktemp("original") / "home"
    plcr(home, "shell", "-c", HISTORY)
    (home / "sections").mkdir()
    (home / "sections" / "UPW-KMC.key").write_text("sample")
    return home


@pytest.fixture(scope="module")
def backup(original):
    path = original.parent / "first backup.zip"
    plcr(original, "backup", path)
    return path


@pytest.fixture
def other_database():
    """An empty database on the tests' PostgreSQL server, or else SQLite."""
    if not POSTGRES:
        yield ""
        return
    name = f"restored_{secrets.token_hex(6)}"
    with psycopg.connect(POSTGRES, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        yield urlsplit(POSTGRES)._replace(path=f"/{name}").geturl()
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def test_a_restore_keeps_every_row_and_key_and_waits_for_recovery(original, backup, tmp_path):
    home = tmp_path / "new" / "home"
    assert "The books verify" in plcr(home, "restore", backup).stdout
    names = {path.relative_to(home).as_posix() for path in contents(home)}
    assert names == {"plcr.sqlite3", "secret.key", "signing.key", "sections/UPW-KMC.key"}
    if os.name == "posix":
        assert not [path for path in (backup, home, *home.rglob("*")) if path.stat().st_mode & 0o77]
    for key in original.rglob("*.key"):
        assert (home / key.relative_to(original)).read_bytes() == key.read_bytes()
    plcr(home, "backup", tmp_path / "second")
    assert len(rows(backup, ENTRIES)) > 20
    assert_nothing_lost(backup, tmp_path / "second")
    plcr(home, "shell", "-c", RECOVERY)


@pytest.mark.slow
def test_a_backup_leaves_out_sessions_and_notes_its_time(original, backup, settings, tmp_path):
    assert not [name for name in members(backup) if "session" in name]
    settings.PLCR_HOME = original
    with archive.opened(backup) as opened:
        assert last_backup() >= opened.manifest.taken_at
    settings.PLCR_HOME = tmp_path
    assert last_backup() is None


@pytest.mark.slow
@pytest.mark.postgres
def test_a_backup_taken_during_writes_crosses_databases_whole(backup, other_database, tmp_path):
    busy, url, second = tmp_path / "busy", other_database, tmp_path / "second"
    plcr(busy, "restore", backup, url=url)
    writing = command(busy, "shell", "-v0", "-c", WRITER, url=url)
    with subprocess.Popen(**writing, stdout=subprocess.PIPE) as writer:
        try:
            assert writer.stdout.readline() == "writing\n"
            plcr(busy, "backup", second, url=url)
            assert writer.poll() is None
        finally:
            writer.kill()
    assert_nothing_lost(backup, second)
    assert b'"S0"' in members(second)["tables/registers.station.jsonl"]
    assert "The books verify" in plcr(tmp_path / "last", "restore", second).stdout
    if url:
        plcr(tmp_path / "again", "restore", backup, url=url, refused="never overwrites")


@pytest.mark.slow
@pytest.mark.postgres
def test_a_backup_from_before_an_upgrade_is_migrated(other_database, tmp_path):
    old, file = tmp_path / "old", tmp_path / "file"
    shutil.unpack_archive(ROOT / "tests/releases/1.0/home.zip", old)
    plcr(old, "backup", file)
    assert "tables/registers.block.jsonl" not in members(file)
    assert "books verify" in plcr(tmp_path / "new", "restore", file, url=other_database).stdout


@pytest.mark.slow
def test_a_backup_replaces_a_file_only_when_told_and_never_a_key(original, tmp_path):
    file = tmp_path / "file"
    file.write_text("yesterday's")
    plcr(original, "backup", file, refused="already exists")
    assert file.read_text() == "yesterday's"
    plcr(original, "backup", original / "signing.key", "--replace", refused="itself uses")
    plcr(original, "backup", file, "--replace")
    assert ENTRIES in members(file)
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.slow
@pytest.mark.parametrize("links", [True, False])
def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path, monkeypatch, links):
    def no_links(*paths):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", no_links)
    draft, taken = tmp_path / "draft", tmp_path / "taken"
    draft.write_text("new")
    taken.write_text("old")
    with pytest.raises(FileExistsError):
        files.rename_to_new(draft, taken)
    files.rename_to_new(draft, tmp_path / "free")
    assert contents(tmp_path) == {taken: b"old", tmp_path / "free": b"new"}


@pytest.mark.slow
def test_a_backup_that_fails_leaves_no_file(original, tmp_path):
    home = shutil.copytree(original, tmp_path / "home")
    with closing(sqlite3.connect(home / "plcr.sqlite3", isolation_level=None)) as database:
        database.execute("UPDATE registers_staff SET successor_id = 'nonsense'")
    before = contents(tmp_path)
    plcr(home, "backup", tmp_path / "file", refused="registers_staff holds a value")
    assert contents(tmp_path).keys() == before.keys()


@pytest.mark.slow
def test_a_restore_never_overwrites_an_installation(original, backup, tmp_path):
    before = contents(original)
    plcr(original, "restore", backup, refused="never overwrites")
    url = f"sqlite:///{original / 'plcr.sqlite3'}"
    plcr(tmp_path, "restore", backup, url=url, refused="never overwrites")
    assert (contents(original), contents(tmp_path)) == (before, {})


@pytest.mark.slow
@pytest.mark.postgres
def test_books_that_do_not_verify_are_restored_only_when_asked(backup, other_database, tmp_path):
    changes = {TSR: members(backup)[TSR].replace(b"17058", b"17059")}
    file, home = repack(backup, tmp_path / "file", changes), tmp_path / "home"
    home.mkdir()
    done = plcr(home, "restore", file, url=other_database, refused="--accept-unverified")
    assert "UPW register for UPW-KMC" in done.stderr
    assert not list(home.iterdir())
    # This also shows that the refusal left the database empty.
    done = plcr(home, "restore", file, "--accept-unverified", url=other_database)
    assert "DO NOT verify" in done.stdout
    assert "UPW register for UPW-KMC" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"migrations": [["registers", "9999_later"]]}, "newer release"),
        ({"tables": {}}, "does not fit its migrations"),
        ({"changes": {ENTRIES: b"[1, 2]\n"}}, "A row of registers.entry cannot be loaded"),
    ],
)
def test_a_refused_restore_leaves_nothing(backup, tmp_path, change, cause):
    file = repack(backup, tmp_path / "file", **change)
    plcr(tmp_path / "home", "restore", file, refused=cause)
    assert list(tmp_path.iterdir()) == [file]


UNSAFE = ["keys/../a.key", "/a.key", "keys//a.key", "keys/C:a.key", "keys/..\\a.key", "keys/a.py"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "newer release"),
        ({"format": "another"}, "not a PLCR backup"),
        ({"taken_at": None}, "taken_at"),
        ({"changes": {ENTRIES: b""}, "sums": False}, "does not match its checksum"),
        ({"changes": {ENTRIES: None}}, "is missing"),
        ({"changes": {"keys/more.key": b"a"}, "sums": False}, "not in its manifest"),
        ({"changes": {"keys/SECRET.key": b"a"}}, "the same name"),
        ({"changes": {"keys/big.key": bytes(archive.MAX_KEY + 1)}}, "is no key"),
        ({"changes": {ENTRIES: bytes(20 * archive.MB)}}, "100 times its size"),
        *[({"changes": {name: b"a"}}, "unsafe name") for name in [*UNSAFE, "keys/NUL.key"]],
    ],
)
def test_a_bad_archive_is_refused_before_it_is_unpacked(backup, tmp_path, change, cause):
    file = repack(backup, tmp_path / "file", **change)
    with pytest.raises(BackupError, match=cause), archive.opened(file):
        pass


@pytest.mark.slow
def test_a_truncated_damaged_or_foreign_file_is_named_as_such(backup, tmp_path):
    whole, file = backup.read_bytes(), tmp_path / "file"
    inside = whole.index(ENTRIES.encode()) + 200
    for data, cause in [
        (whole[:-30], "its end is missing"),
        (whole[:inside] + bytes(20) + whole[inside + 20 :], "damaged"),
        (b"", "not a PLCR backup"),
        (b"code,name\n", "not a PLCR backup"),
    ]:
        file.write_bytes(data)
        with pytest.raises(BackupError, match=cause), archive.opened(file):
            pass
