"""A restore builds a database, so few inputs go that far. Many more meet the archive's checks."""

import hashlib
import json
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from django.conf import settings
from django.db import connection
from django.test import override_settings
from hypothesis import given
from hypothesis import strategies as st

from plcr.backup import BackupError, archive, restoring, write_backup
from plcr.backup.archive import MANIFEST, MB
from tests.audit.full_books import problems
from tests.cast import Cast
from tests.fuzz.mutations import as_json, assert_clear, damaged, reshaped, tries, unzipped, zipped

EMPTY = {
    "format": archive.FORMAT,
    "version": archive.VERSION,
    "taken_at": "2026-03-10T10:00:00Z",
    "migrations": [["registers", "0001_initial"]],
    "tables": {"registers.entry": ["hash"]},
}
TABLE = archive.table_member("registers.entry")


def summed(members):
    held = {name: data for name, data in members.items() if name != MANIFEST}
    sums = {name: hashlib.sha256(data).hexdigest() for name, data in held.items()}
    manifest = json.loads(members.get(MANIFEST) or json.dumps(EMPTY)) | {"sha256": sums}
    return held | {MANIFEST: json.dumps(manifest).encode()}


SMALL = summed({TABLE: b'["a"]\n', "keys/signing.key": b"00"})


def read(folder, data):
    (folder / "backup.zip").write_bytes(data)
    with archive.opened(folder / "backup.zip") as backup:
        tables = map(archive.table_member, backup.manifest.tables)
        return list(backup.key_files()), [list(backup.lines(name)) for name in tables]


manifests = reshaped(json.loads(SMALL[MANIFEST])).map(as_json) | damaged(SMALL[MANIFEST])


@tries(200)
@given(damaged(zipped(SMALL)) | manifests.map(lambda text: zipped(SMALL | {MANIFEST: text})))
def test_an_archive_gives_what_was_put_in_it_or_is_refused(tmp_path, data):
    try:
        keys, tables = read(tmp_path, data)
    except BackupError as error:
        assert_clear(error)
    else:
        assert keys == [("signing.key", b"00")]
        assert all(lines == [SMALL[TABLE]] for lines in tables)


@contextmanager
def new_home(folder):
    home, name = Path(tempfile.mkdtemp(dir=folder)), connection.settings_dict["NAME"]
    connection.close()
    connection.settings_dict["NAME"] = home / "plcr.sqlite3"
    try:
        with override_settings(PLCR_HOME=home, SECRET_KEY=settings.SECRET_KEY):
            yield home
    finally:
        connection.close()
        connection.settings_dict["NAME"] = name


@st.composite
def spoiled(draw, members):
    name = draw(st.sampled_from([name for name in members if members[name] and name != MANIFEST]))
    if name.startswith(archive.KEYS):
        return summed(members | {name: draw(damaged(members[name]))})
    rows = draw(reshaped([json.loads(line) for line in members[name].splitlines()]))
    return summed(members | {name: "".join(f"{as_json(row)}\n" for row in rows).encode()})


if connection.vendor == "sqlite":

    @pytest.mark.slow
    def test_a_backup_with_odd_rows_verifies_or_leaves_the_home_empty(transactional_db, tmp_path):
        Cast().pass_train("17058")
        path = tmp_path / "backup.zip"
        write_backup(path)
        good = unzipped(path.read_bytes())
        with new_home(tmp_path):
            assert restoring.restore(path).problems == []

        @tries(2)
        @given(spoiled(good))
        def check(members):
            path.write_bytes(zipped(members))
            with new_home(tmp_path) as home:
                try:
                    restoring.restore(path)
                except BackupError as error:
                    assert_clear(error)
                    assert list(home.iterdir()) == []
                else:
                    assert problems() == {}

        check()


@pytest.mark.parametrize(
    ("members", "why"),
    [
        (lambda: summed({f"keys/{n}.key": b"" for n in range(10_000)}), "over 10,000 files"),
        (lambda: SMALL | {MANIFEST: SMALL[MANIFEST].ljust(4 * MB + 1)}, "manifest is over 4 MB"),
        (lambda: summed({TABLE: bytes(10 * MB + 1)}), "over 100 times its size"),
    ],
)
def test_a_backup_beyond_a_limit_is_refused(tmp_path, members, why):
    with pytest.raises(BackupError, match=why):
        read(tmp_path, zipped(members()))


def test_a_row_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_ROW", MB)
    with pytest.raises(BackupError, match="a row of over 1 MB"):
        read(tmp_path, zipped(summed({TABLE: bytes(MB + 1)})))
