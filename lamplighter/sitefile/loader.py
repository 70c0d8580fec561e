"""What the sections share while one file is loaded."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from django.db import models

from lamplighter.sitefile.tables import Table, plain_name, printable, with_suggestion
from scheduler.editing import Edit, about_to_edit
from scheduler.models import Editable
from scheduler.rules.phrases import Phrase

Object = TypeVar("Object", bound=Editable)
Row = dict[str, Any]


@dataclass(frozen=True)
class Section:
    """One kind of table, such as `[[bus]]`. `sections.SECTIONS` lists them."""

    key: str
    model: type[Editable]
    keys: tuple[str, ...]  # any other is refused
    load: Callable[["Loader", list[Table]], None]
    dump: Callable[[], Iterable[Row]]  # a value of None or "" is left out


class Loader:
    def __init__(self, change: Edit, prune: bool) -> None:
        self.change = change
        self.prune = prune
        self.warnings: list[Phrase] = []
        # By model and id, where the file describes each object. Pruning deletes the others.
        self.described: dict[type[Editable], dict[int, Table]] = defaultdict(dict)
        # Run after every section, and after the pruning, in this order.
        self.links: list[Callable[[], object]] = []
        self.checks: list[tuple[Table, Callable[[], object]]] = []
        self._names: dict[type[Editable], dict[str, Any]] = {}

    def by_name(self, model: type[Object]) -> dict[str, Object]:
        if model not in self._names:
            self._names[model] = {plain_name(str(obj)): obj for obj in model._default_manager.all()}
        return self._names[model]

    def each(self, model: type[Object], tables: list[Table]) -> Iterator[tuple[Table, Object]]:
        """Each table with the object of its name, a new one if need be. The caller saves it."""
        known = self.by_name(model)
        seen: dict[str, Table] = {}
        for table in tables:
            name = table.text("name")
            if seen.setdefault(name, table) is not table:
                raise table.error(Phrase("This name is already used on line %(line)s.", line=seen[name].line), "name")
            yield table, known.setdefault(name, model(name=name))

    def find(self, model: type[Object], name: object, table: Table, *keys: str | int) -> Object:
        """In the file or already in the database."""
        if not isinstance(name, str):
            raise table.error(Phrase("Write this as %(kind)s.", kind=Phrase("text in quotes")), *keys)
        known = self.by_name(model)
        obj = known.get(plain_name(name))
        if obj is None:
            cause = Phrase("There is no %(kind)s “%(name)s”.", kind=model._meta.verbose_name, name=printable(name))
            raise table.error(with_suggestion(cause, name, known), *keys)
        if self.prune and obj.pk not in self.described[model]:
            raise table.error(Phrase("“%(name)s” is not in the file, so pruning would delete it.", name=name), *keys)
        return obj

    def required(self, model: type[Object], table: Table, key: str) -> Object:
        return self.find(model, table.text(key), table, key)

    def optional(self, model: type[Object], table: Table, key: str) -> Object | None:
        return self.required(model, table, key) if table.text(key, "") else None

    def given(self, table: Table, **values: object) -> Row:
        """Of these settings, those that the table has: one left out stays as stored, unless pruning."""
        return {key: value for key, value in values.items() if key in table or self.prune}

    def save(self, obj: Object, table: Table, values: Row, **many: Iterable[models.Model]) -> Object:
        if many or obj._state.adding or differs(obj, values):
            for field, value in values.items():
                setattr(obj, field, value)
            with table.blame():
                self.change.save(obj, **many)
        self.described[type(obj)][obj.pk] = table
        return obj

    def save_unchecked(self, obj: Editable, table: Table, values: Row) -> bool:
        """For objects that may trade places: `clean` waits until all have moved. Says whether it changed.

        Unlike `save`, it leaves unique constraints to the caller.
        """
        adding = obj._state.adding
        changed = adding or differs(obj, values)
        if changed:
            before = None if adding else obj.as_text()
            ties = None if adding else (set(obj.circuit_ids()), set(obj.building_ids()))
            if not adding:
                about_to_edit.send(type(obj), obj=obj)
            for field, value in values.items():
                setattr(obj, field, value)
            check_fields(obj, table)
            obj.save(update_fields=None if adding else obj.edited_fields)
            self.change.record(obj, before, obj.as_text(), ties)
            self.checks.append((table, obj.clean))
        self.described[type(obj)][obj.pk] = table
        return changed


def differs(obj: models.Model, values: Row) -> bool:
    return any(
        obj.serializable_value(field) != (value.pk if isinstance(value, models.Model) else value)
        for field, value in values.items()
    )


def check_fields(obj: models.Model, table: Table) -> None:
    """With no query: related objects were found by name a moment ago."""
    with table.blame():
        obj.clean_fields(exclude=[field.name for field in obj._meta.fields if field.is_relation or not field.editable])


def in_name_order(objects: Iterable[Object]) -> list[Object]:
    """Each database sorts text in its own way, and a dump must not."""
    return sorted(objects, key=str)
