"""The database defends the records, and the journal shows what got past it."""

import pytest
from django.db import IntegrityError, connection, transaction

from registers.journal import chain, triggers
from registers.models import Entry, InquiryForm, Journal, Passage, ReplyForm, TrainSignalRow
from tickets.models import UpTicket

pytestmark = pytest.mark.postgres
RECORDS = [InquiryForm, ReplyForm, UpTicket, TrainSignalRow]


def execute(statement):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def refused(statement):
    with pytest.raises(IntegrityError, match=triggers.REFUSAL):
        execute(statement)


@pytest.fixture
def books(cast):
    cast.pass_train()
    # PostgreSQL neither truncates a table nor alters its triggers while checks are deferred.
    connection.check_constraints()
    return cast


def breaks(master):
    return master.entries().filter(kind=chain.BREAK).count()


@pytest.mark.parametrize("model", RECORDS)
def test_a_column_is_written_once(books, model):
    for value in ("'9'", "''"):
        refused(f"UPDATE {model._meta.db_table} SET train = {value}")
    refused(f"UPDATE {model._meta.db_table} SET subject = register_id")


def test_without_the_triggers_a_column_can_be_rewritten(books):
    with triggers.lifted(connection):
        assert UpTicket.objects.update(train="9") == 1
    assert triggers.missing(connection) == []


def test_nothing_is_deleted_and_no_entry_is_changed(books):
    for model in (*RECORDS, Passage, Entry, Journal):
        refused(f"DELETE FROM {model._meta.db_table}")
    for change in ("content = NULL", "content = '{}'", "refusal = 'x'"):
        refused(f"UPDATE {Entry._meta.db_table} SET {change}")


@pytest.mark.parametrize("model", [UpTicket, Entry])
def test_the_statement_that_passes_ordinary_triggers_is_refused_too(books, model):
    table = model._meta.db_table
    if connection.vendor == "sqlite":
        refused(f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}")
    else:
        refused(f"TRUNCATE {table} CASCADE")


def test_an_honest_journal_is_one_signed_chain(books):
    previous = ""
    for sequence, entry in enumerate(books.x.entries(), 1):
        assert (entry.sequence, entry.previous) == (sequence, previous)
        assert entry.content_hash == chain.digest(entry.content)
        previous = chain.envelope_hash(*(getattr(entry, name) for name in chain.ENVELOPE))
    journal = books.x.snapshot().journal
    assert journal.head == previous
    assert chain.signature_fits(journal)
    assert not Entry.objects.filter(kind=chain.BREAK).exists()


@pytest.mark.parametrize("column", ["head", "sequence", "state", "signature"])
def test_tampering_leaves_one_break_and_the_train_proceeds(books, column):
    journal = books.x.snapshot().journal
    state = journal.state.replace("Express", "Special")
    forged = {"head": "0" * 64, "sequence": 2, "state": state, "signature": "zz"}
    Journal.objects.filter(id=journal.id).update(**{column: forged[column]})
    books.pass_train("17405")
    assert (breaks(books.x), breaks(books.y)) == (1, 0)


def test_cutting_off_the_tail_leaves_a_break(books):
    last = books.x.entries().last()
    with triggers.lifted(connection):
        Entry.objects.filter(hash=last.hash).delete()
        connection.check_constraints()
    Journal.objects.filter(id=last.journal_id).update(
        sequence=last.sequence - 1, head=last.previous
    )
    books.pass_train("17405")
    assert breaks(books.x) == 1


def test_a_state_put_back_to_before_a_ticket_cannot_reuse_its_serial(cast):
    cast.on_paper()
    earlier = cast.x.snapshot().journal.state
    cast.pass_train("17058", 25)
    Journal.objects.filter(id=cast.x.register.id).update(state=earlier)
    cast.x.do("bring_forward", trains=[{"train": "17058", "pn": 25}])
    made = cast.pass_train("17405")
    assert made["open_inquiry"].made["serial"] == made["issue"].made["serial"] == 2
    assert breaks(cast.x) == 1
