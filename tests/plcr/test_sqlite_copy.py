"""The copy behind a backup is of one moment, whatever is written between its reads."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from django.db import connection

from plcr.backup import sqlite_copy
from registers.common import clock
from registers.journal.tables import record_models, set_up_models
from registers.models import Entry, Journal
from tests.audit import full_books
from tests.cast import Cast, moment


def everything(path):
    with closing(sqlite3.connect(path)) as database:
        return {
            table: sorted(database.execute(f"SELECT * FROM {table}").fetchall(), key=repr)
            for model in (Entry, Journal, *record_models(), *set_up_models())
            for table in [model._meta.db_table]
        }


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("after_reads", [1, 4, 8, 12])
def test_entries_and_a_disposal_made_meanwhile_are_all_in_the_copy(
    tmp_path, monkeypatch, after_reads
):
    cast = Cast()
    cast.pass_train("07022", at="2024-01-10 10:00")
    cast.up_to("deliver", at="10:00")
    take, reads = sqlite_copy._Copy._take, []

    def take_then_write(copy, *arguments):
        take(copy, *arguments)
        reads.append(copy.database.in_transaction)
        if len(reads) == after_reads:
            cast.pass_train(start="deliver", at="10:30")
            with clock.set_to(moment("14:00")):
                full_books.dispose(cast)

    monkeypatch.setattr(sqlite_copy._Copy, "_take", take_then_write)
    monkeypatch.setattr(sqlite_copy, "ROWS_AT_A_TIME", 5)
    monkeypatch.setattr(sqlite_copy, "SUBJECTS_AT_A_TIME", 2)
    live = Path(connection.settings_dict["NAME"])
    sqlite_copy.copy_sqlite(live, tmp_path / "copy")
    assert not any(reads[:after_reads])
    assert everything(tmp_path / "copy") == everything(live)
