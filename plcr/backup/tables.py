"""Rows to and from JSON lines, through the models as a given set of migrations left them."""

from collections.abc import Collection, Generator, Iterable
from typing import Any

import msgspec
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.models import JSONField, Model

from plcr.backup.archive import MAX_ROW, MB, BackupError

# Nobody is signed in to a restored installation, and a job can be asked for again.
LEFT_OUT = {"sessions.session", "registers.job", "registers.jobfile", "registers.jobchunk"}
# The feed numbers its entries afresh, and so refuses every cursor from before the restore.
LEFT_OUT |= {"registers.feeditem", "registers.feedposition"}


def unknown_migrations(loader: MigrationLoader, applied: Iterable[tuple[str, str]]) -> list[str]:
    return sorted(f"{app}.{name}" for app, name in applied if (app, name) not in loader.graph.nodes)


def models_at(
    loader: MigrationLoader, applied: Collection[tuple[str, str]]
) -> dict[str, type[Model]]:
    state = loader.graph.make_state(list(applied), real_apps=loader.unmigrated_apps)
    return {
        model._meta.label_lower: model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy and model._meta.label_lower not in LEFT_OUT
    }


def fields(model: type[Model]) -> dict[str, Any]:
    return {
        field.attname: field
        for field in model._meta.local_fields
        if field.concrete and not field.generated
    }


def dump(model: type[Model], database: BaseDatabaseWrapper) -> Generator[bytes, None, None]:
    rows = model._base_manager.order_by().values_list(*fields(model))
    compiler = rows.query.get_compiler(connection=database)
    encoder, piece = msgspec.json.Encoder(), bytearray()
    try:
        # After a failure, the cursor of `iterator()` would outlive its connection.
        with database.chunked_cursor() as cursor:
            cursor.execute(*compiler.as_sql())
            for row in compiler.results_iter(iter(lambda: cursor.fetchmany(200), [])):
                line = encoder.encode(row)
                if len(line) >= MAX_ROW:
                    raise ValueError(f"a row is over {MAX_ROW // MB} MB")
                piece += line + b"\n"
                if len(piece) > MB:
                    yield bytes(piece)
                    piece.clear()
    except (ValueError, TypeError, AttributeError) as error:
        raise BackupError(
            f"The table {model._meta.db_table} holds a value that cannot be read: {error}. "
            "Run `plcr verify`."
        ) from error
    yield bytes(piece)


def load(
    model: type[Model], columns: list[str], lines: Iterable[bytes], database: BaseDatabaseWrapper
) -> None:
    """Replaces a table's rows with those in `lines`.

    It uses plain INSERTs, since `bulk_create` would stamp an `auto_now` column afresh.
    """
    by_name, quote = fields(model), database.ops.quote_name
    chosen = [by_name[name] for name in columns]
    table = quote(model._meta.db_table)
    insert = (
        f"INSERT INTO {table} ({', '.join(quote(field.column) for field in chosen)}) "
        f"VALUES ({', '.join(['%s'] * len(chosen))})"
    )

    def stored(field: Any, value: Any) -> Any:
        if value is not None:
            return field.get_db_prep_save(field.to_python(value), database)
        if isinstance(field, JSONField) and not field.null:
            return field.get_db_prep_value(None, database)
        return None

    decoder = msgspec.json.Decoder(list)
    batch: list[list[Any]] = []
    size = 0
    with database.cursor() as cursor:
        # A migration may have put rows here, and the backup has them too.
        cursor.execute(f"DELETE FROM {table}")
        for line in lines:
            batch.append([stored(*pair) for pair in zip(chosen, decoder.decode(line), strict=True)])
            size += len(line)
            if size > MB:
                cursor.executemany(insert, batch)
                batch, size = [], 0
        if batch:
            cursor.executemany(insert, batch)
