"""Putting a backup's rows in place of a database's, inside the caller's transaction."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, OperationalError, connection, models, transaction

from lamplighter.backups import archive, rows
from lamplighter.backups.progress import Progress, reporting
from scheduler.rules.phrases import Phrase, Refusal

_LOCK_TRIES = 120


def keep_writers_out(tables: Iterable[rows.Model]) -> None:
    if connection.vendor == "sqlite":
        return  # The transaction has the one write lock.
    names = ", ".join(connection.ops.quote_name(model._meta.db_table) for model in tables)
    with connection.cursor() as cursor:
        # A worker may hold one table and want another. Letting go sooner than the server looks for deadlocks
        # means that neither is killed.
        cursor.execute("SET LOCAL lock_timeout = '250ms'")
        for tries_left in reversed(range(_LOCK_TRIES)):
            try:
                with transaction.atomic():
                    cursor.execute(f"LOCK TABLE {names} IN EXCLUSIVE MODE")
                break
            except OperationalError:
                if not tries_left:
                    raise
        cursor.execute("SET LOCAL lock_timeout TO DEFAULT")


def replace_rows(tables: dict[str, rows.Model], reader: archive.Reader, progress: Progress) -> None:
    """Foreign keys are checked at the end, so the order of the tables does not matter."""
    if tables.keys() != reader.manifest.tables.keys():
        raise archive.damaged()
    with connection.cursor() as cursor:
        for model in tables.values():
            # Not TRUNCATE, which would show empty tables to a backup that is being made.
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
    for label, model in tables.items():
        try:
            rows.insert(model, reporting(reader.rows(label, rows.columns_of(model)), f"Restoring {label}", progress))
        except Refusal:
            raise
        except (DataError, IntegrityError, ValidationError, OverflowError, TypeError, ValueError) as error:
            cause = str(error).splitlines()[0].rstrip(".")
            raise Refusal(Phrase("A row of %(table)s cannot be stored: %(cause)s.", table=label, cause=cause)) from None
    try:
        connection.check_constraints()
    except IntegrityError:
        raise archive.damaged() from None
    if connection.vendor == "postgresql":
        _advance_sequences(tables.values())


def _advance_sequences(tables: Iterable[rows.Model]) -> None:
    """Never backwards: a sequence is not rolled back with a restore that fails."""
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        for model in tables:
            key, table = model._meta.pk, quote(model._meta.db_table)
            if isinstance(key, models.AutoField):
                column = quote(str(key.column))
                cursor.execute(
                    f"SELECT setval(name, GREATEST(nextval(name), (SELECT max({column}) FROM {table}))) "
                    "FROM pg_get_serial_sequence(%s, %s) AS name",
                    [table, key.column],
                )
