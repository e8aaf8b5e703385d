"""With the triggers dropped, no change to any table passes verification."""

import uuid
from functools import partial

import pytest
from django.apps import apps
from django.db import connection

from registers.audit.verification import verify_all, verify_register
from registers.journal import chain, tables, triggers
from registers.journal.writer import JournalWriter
from registers.models import (
    Conflict,
    Contact,
    Disposed,
    Entry,
    FeedItem,
    FeedPosition,
    InquiryForm,
    Job,
    JobChunk,
    JobFile,
    Journal,
    Passage,
    Remark,
    SerialGap,
    Station,
)
from registers.state import stored
from registers.verification import entries, subjects
from tests.audit import full_books
from tests.audit.full_books import add_copy, problems, remove, set_column, set_raw, sql, undone
from tests.cast import moment
from tests.slow import slow_case
from tickets.models import UpTicket

pytestmark = pytest.mark.postgres
TABLES = [*tables.record_models(), *tables.set_up_models(), Entry, Journal]
# One table of each kind by default, and the rest with the slow tests.
SOME = [UpTicket, Station, Entry, Journal]
each_table = pytest.mark.parametrize(
    "models",
    [pytest.param(SOME, id="some"), slow_case([m for m in TABLES if m not in SOME], id="others")],
)
UPW = "UPW register for UPW-KMC"


@pytest.fixture
def books(cast):
    full_books.fill(cast)
    triggers.drop(connection)
    assert problems() == {}
    return cast


def caught(tamper):
    with undone():
        tamper()
        return any(not report.ok for report in verify_all())


def a_row(model):
    row = model._default_manager.order_by("pk").first()
    assert row, f"tests/audit/full_books.py writes no row in {model._meta.db_table}"
    return row


def columns(model):
    return [model._meta.pk, *tables.journalled_fields(model)]


def test_every_table_of_the_two_apps_is_verified():
    ours = {m for app in ("registers", "tickets") for m in apps.get_app_config(app).get_models()}
    unjournalled = {Job, JobFile, JobChunk, Contact, Conflict, FeedItem, FeedPosition}
    assert ours - unjournalled == set(TABLES)
    left_out = {name for model in TABLES for name in getattr(model, "unjournalled", ())}
    # A set-aside entry's content is checked by its hash, in tests/division.
    assert left_out == {"password", "last_login", "must_change_password", "language", "content"}


@each_table
def test_a_change_to_any_column_of_any_table_is_caught(books, models):
    assert all(map(a_row, TABLES))
    missed = []
    for model in models:
        row = a_row(model)
        for field in columns(model):
            values = [full_books.another_value(row, field)]
            if field.null and getattr(row, field.attname) is not None:
                values.append(None)
            missed += [
                (str(field), value)
                for value in values
                if not caught(partial(set_column, row, field, value))
            ]
    assert missed == []


@each_table
def test_a_row_removed_from_or_added_to_any_table_is_caught(books, models):
    missed = []
    for model in models:
        row = a_row(model)
        tampers = {"removed": partial(remove, row), "added": partial(add_copy, row)}
        if model in tables.record_models():
            mine = row.register_id == books.x.register.id
            other = (books.y if mine else books.x).register.id
            passage = Passage.objects.filter(register_id=row.register_id).exclude(id=row.subject)[0]
            for column, value in [
                ("register_id", uuid.uuid4()),
                ("register_id", other),
                ("register_id", books.stations["UPW"].id),
                ("subject", uuid.uuid4()),
                ("subject", passage.id),
                ("subject", row.register_id),
                ("subject", Disposed.objects.first().gone),
            ]:
                tampers[f"added at {column} {value}"] = partial(add_copy, row, **{column: value})
            tampers["other subject"] = partial(set_raw, row, "subject", passage.id)
            tampers["other register"] = partial(
                set_raw, row, "register_id", books.elsewhere.register.id
            )
        missed += [(model.__name__, how) for how, tamper in tampers.items() if not caught(tamper)]
    assert missed == []


@pytest.mark.slow
@pytest.mark.slow
def test_garbage_is_reported_and_never_raises(books):
    if connection.vendor == "postgresql":
        set_raw(a_row(UpTicket), "issued_at", "infinity")
        assert "cannot be read" in problems()[UPW][0]
        return
    missed = []
    for model in TABLES:
        row = a_row(model)
        kinds = {(f.get_internal_type(), f.null): f for f in columns(model)}.values()
        for field in kinds if model in tables.record_models() else columns(model):
            for value in ("'x'", "x'00ff'", "CAST(x'ff' AS TEXT)", "2.5"):
                change = f'UPDATE {model._meta.db_table} SET "{field.column}" = {value}'
                with undone(), connection.cursor() as cursor:
                    cursor.execute("PRAGMA ignore_check_constraints = ON")
                    try:
                        sql(f"{change} WHERE {model._meta.pk.column} = %s", row.pk)
                    finally:
                        cursor.execute("PRAGMA ignore_check_constraints = OFF")
                    if all(report.ok for report in verify_all()):
                        missed.append((str(field), value))
    assert missed == []


def test_without_the_comparison_a_changed_ticket_passes(books, monkeypatch):
    monkeypatch.setattr(subjects, "_compare", lambda written, found: 0)
    assert not caught(partial(set_raw, a_row(UpTicket), "train", "99999"))


@pytest.mark.parametrize("batch", [slow_case(1), 7, slow_case(400)])
def test_the_report_names_the_record_wherever_the_batches_fall(books, monkeypatch, batch):
    records = verify_register(books.x.register).records
    monkeypatch.setattr(entries, "BATCH", batch)
    assert verify_register(books.x.register).records == records
    set_raw(UpTicket.objects.get(serial=2), "train", "99999")
    (name, (problem,)), *others = problems().items()
    assert (name, others) == (UPW, [])
    assert problem.startswith("T/C 1425") and "serial 2, train 11402" in problem
    assert "train is '99999', but the journal has '11402'" in problem


def test_a_report_never_gives_away_a_private_number(books):
    ticket = a_row(UpTicket)
    set_raw(ticket, "private_number", 1)
    assert problems()[UPW][0].endswith("private_number is not what the journal has.")


def test_a_forged_disposal_is_caught(books):
    gone, real = a_row(UpTicket).subject, a_row(Disposed)
    for model in tables.record_models():
        model._default_manager.filter(subject=gone).delete()
    sql("UPDATE registers_entry SET content = NULL WHERE subject = %s", gone)
    assert "gone, without a disposal" in problems()[UPW][0]
    for subject in (real.subject, gone, uuid.uuid4()):
        with undone():
            add_copy(real, gone=gone, subject=subject)
            assert "in the books, but not in the journal" in problems()[UPW][0]


def test_a_tail_cut_off_is_caught_and_the_break_is_reported_for_good(books):
    remove(books.x.entries().last())
    assert any("head was signed for" in problem for problem in problems()[UPW])
    books.x.do("depart", expect="out-of-order", at="15:00")
    set_raw(a_row(Remark), "by", "Another")
    found = [problem for each in problems().values() for problem in each]
    assert any("a break at" in problem and "10/03/2026 15:00" in problem for problem in found)
    assert any("Remark" in problem for problem in found)


def seal(register, change):
    """What only the holder of the key could do."""
    journal = Journal.objects.get(id=register.id)
    writer = JournalWriter(journal, kind="test", by=None, at=moment("16:00"))
    state = stored.register_state(journal)
    subject = uuid.uuid4()
    change(writer, state, subject)
    writer.append_entry(subject, state=state)


def test_every_serial_up_to_the_counter_is_on_a_form_or_in_a_gap(books):
    register, series = books.x.register, f"main {InquiryForm.form_name}"
    first = books.x.snapshot().state.serials[series] + 1
    seal(register, lambda writer, state, subject: state.serials.update({series: first + 1}))
    assert problems() == {UPW: (f"Serial {first} of main T/A 1425 is not accounted for.",)}
    gap = partial(
        SerialGap, register=register, series=series, first=first, last=first + 1, cause="declared"
    )
    seal(register, lambda writer, state, subject: writer.add(gap(subject=subject)))
    assert problems() == {}
    seal(register, lambda writer, state, subject: state.serials.update({series: 2}))
    assert "beyond its counter" in problems()[UPW][0]


def test_the_epoch_may_rise_but_not_fall(books):
    for epoch, sound in [(2, True), (1, False)]:
        journal = Journal.objects.get(id=books.x.register.id)
        journal.epoch = epoch
        chain.sign(journal)
        journal.save()
        books.x.do("depart", expect="out-of-order")
        assert verify_register(books.x.register).ok is sound
