"""Books with a row in every table, and the means to tamper with them by raw SQL."""

import uuid
from contextlib import contextmanager
from datetime import date, timedelta

from django.db import connection, transaction

from registers.audit.verification import verify_all
from registers.common import clock
from registers.control import acknowledging, board
from registers.models import DivisionHold, FeedToken, Review, SetAside, Train
from registers.network import changes
from registers.retention import actions, due
from tests.cast import moment
from tests.declared import declared


def dispose(cast, code="UPW"):
    station = cast.stations[code]
    previewed = due.preview(station).token
    result = actions.dispose(staff=cast.supervisor.staff, station=station, previewed=previewed)
    assert result.accepted, result.message


def fill(cast):
    """Gives every table a row. A procedure's own come from its `Declared.take_steps`."""
    with changes.changing("set_up") as writer:
        writer.add(Train(number="17058", name="Devagiri Express"))
        writer.add(FeedToken(name="Sample reader", digest="0" * 64, created_at=writer.at))
        about = {"register": cast.x.register}
        writer.add(SetAside(sequence=1, entry="{}", head="{}", **about))
        placed = {"placing": uuid.uuid4(), "official": uuid.uuid4(), "placed_at": writer.at}
        writer.add(DivisionHold(through=0, serials={}, released_at=writer.at, **placed, **about))
        found = {"subject": uuid.uuid4(), "kind": "books-disagree", "text": "A sample."}
        writer.add(Review(at=writer.at, closed_at=writer.at, **found, **about))
    cast.pass_train("07022", at="2024-01-10 10:00")
    controller = cast.controller("scor").staff
    acknowledging.take_over(staff=controller)
    acknowledging.acknowledge(staff=controller, record=board.rows(controller)[0].failures[0].id)
    for hour, (train, down) in enumerate([("17057", True), ("11402", False), ("17058", False)]):
        cast.pass_train(train, down=down, at=f"1{hour}:00")
    for master in (cast.x, cast.y):
        master.do("correct", column="train", value="17085", at="13:00")
    cast.x.do("depart", expect="out-of-order", at="13:00")
    with clock.set_to(moment("14:00")):
        for procedure in declared():
            procedure.take_steps(cast)
        dispose(cast)
        hold = {"staff": cast.supervisor.staff, "station": cast.stations["UPW"], "reference": "E/1"}
        assert actions.place_hold(**hold).accepted
        assert actions.release_hold(**hold).accepted
    return cast


def problems(checkpoint=None):
    return {report.name: report.problems for report in verify_all(checkpoint) if not report.ok}


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def sql(statement, *values):
    with connection.cursor() as cursor:
        cursor.execute(statement, [v.hex if isinstance(v, uuid.UUID) else v for v in values])
        assert cursor.rowcount, statement


def _where(row):
    return f'WHERE "{row._meta.pk.column}" = %s'


def set_raw(row, column, value):
    sql(f'UPDATE {row._meta.db_table} SET "{column}" = %s {_where(row)}', value, row.pk)


def set_column(row, field, value):
    set_raw(row, field.column, field.get_db_prep_save(value, connection))


def remove(row):
    sql(f"DELETE FROM {row._meta.db_table} {_where(row)}", row.pk)


def another_value(row, field):
    value, kind = getattr(row, field.attname), getattr(field, "target_field", field)
    match kind.get_internal_type():
        case "UUIDField":
            return uuid.uuid4()
        case "CharField" | "TextField":
            return (value or "")[:-1] + "~"
        case "BooleanField":
            return not value
        case "DateTimeField":
            return (value or moment("10:00")) + timedelta(microseconds=1)
        case "DateField":
            return (value or date(2026, 3, 10)) + timedelta(days=1)
        case "JSONField":
            return [value]
        case name if "Integer" in name:
            return (value or 0) + 1000
    raise AssertionError(f"No other value is known for {field}")


def add_copy(row, **given):
    """The copy differs only where it has to be unique."""
    meta = row._meta
    unique = {c.fields[-1] for c in meta.total_unique_constraints}
    values = [
        field.get_db_prep_save(
            given.get(field.attname)
            or (
                another_value(row, field)
                if field.unique or field.name in unique
                else getattr(row, field.attname)
            ),
            connection,
        )
        for field in meta.concrete_fields
    ]
    columns = ", ".join(f'"{field.column}"' for field in meta.concrete_fields)
    marks = ", ".join(["%s"] * len(values))
    sql(f"INSERT INTO {meta.db_table} ({columns}) VALUES ({marks})", *values)
