"""Which tables the journal answers for, and how their values are written in it."""

from datetime import UTC, date, datetime
from functools import cache
from typing import Any
from uuid import UUID

from django.apps import apps
from django.db.models import Field, Model

from registers.models.base import Record, SetUp
from tickets.models import Authority


def record_models() -> list[type[Model]]:
    return [model for model in apps.get_models() if issubclass(model, Record | Authority)]


def set_up_models() -> list[type[Model]]:
    return [model for model in apps.get_models() if issubclass(model, SetUp)]


def table_name(model: type[Model]) -> str:
    """The name in the journal. Entries are permanent, so a model keeps its name."""
    return str(model._meta.model_name)


@cache
def journalled_fields(model: type[Model]) -> tuple[Field[Any, Any], ...]:
    left_out = getattr(model, "unjournalled", ())
    return tuple(
        field
        for field in model._meta.concrete_fields
        if not field.primary_key and field.name not in left_out
    )


def plain(value: Any) -> Any:
    """A column's value in a form that does not depend on the database."""
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, UUID):
        return str(value)
    return value


def filled_columns(row: Model) -> dict[str, Any]:
    """A row's journalled columns that have a value. One that the journal does not list is empty."""
    values = (
        (field.attname, getattr(row, field.attname)) for field in journalled_fields(type(row))
    )
    return {name: plain(value) for name, value in values if value is not None and value != ""}


def listed(model: type[Model], pk: UUID, values: dict[str, Any] | None) -> dict[str, Any]:
    """A row as an entry lists it: with the columns that were set, or with None as removed."""
    row: dict[str, Any] = {"table": table_name(model), "id": str(pk)}
    if values is None:
        return row | {"set": {}, "removed": True}
    return row | {"set": {name: plain(value) for name, value in values.items()}}
