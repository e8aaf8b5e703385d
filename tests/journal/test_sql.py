"""The written-out statements, and the version under which the set-up is kept in memory."""

from uuid import uuid4

import pytest
from django.db import DataError, connection, transaction

from registers.journal import sql
from registers.models import Journal, Register, Review, Section, Station
from registers.network import changes
from registers.state import set_up, snapshots

pytestmark = pytest.mark.postgres


@pytest.mark.parametrize("model", [Journal, Register, Section, Station])
@pytest.mark.parametrize("unknown", [0, sql.LONGEST_LIST])
def test_rows_are_read_as_the_orm_reads_them(cast, model, unknown):
    def columns(rows):
        return {r.id: [getattr(r, f.attname) for f in model._meta.concrete_fields] for r in rows}

    wanted = columns(model.objects.all())
    ids = [*wanted, *(uuid4() for _ in range(unknown))]
    assert wanted and columns(sql.rows_with(model, "id", ids)) == wanted


def test_a_number_too_large_for_its_column_is_never_cut_short(cast):
    too_large, section = 2**16 + 7, cast.x.register.section_id
    try:
        with transaction.atomic():
            sql.update(Section, {"running_minutes": too_large}, "id = %s", section)
    except DataError:
        assert connection.vendor == "postgresql"
    else:
        assert Section.objects.get(id=section).running_minutes == too_large


def _find(register, **changed):
    with changes.changing("raise_alarm") as writer:
        writer.add(Review(register=register, subject=register.id, kind="conflict", at=writer.at))
        changes.change(writer, Section.objects.get(id=register.section_id), **changed)


def test_findings_leave_the_set_up_in_memory_and_a_change_among_them_does_not(cast):
    register = cast.x.register
    kept, version = snapshots.registers_of_station(register.station_id), set_up.version()
    _find(register), _find(register)
    assert set_up.version() == version
    assert snapshots.registers_of_station(register.station_id) is kept
    _find(register), _find(register, running_minutes=17), _find(register)
    assert snapshots.registers_of_station(register.station_id)[0].section.running_minutes == 17


def test_a_change_that_was_rolled_back_is_not_kept(cast):
    register = cast.x.register
    with transaction.atomic():
        _find(register, running_minutes=17)
        snapshots.registers_of_station(register.station_id)
        transaction.set_rollback(True)
    _find(register)
    assert snapshots.registers_of_station(register.station_id)[0].section.running_minutes != 17
