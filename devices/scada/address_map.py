"""The map as people get it: a row for each value, with its address and what its numbers mean."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils.translation import gettext

from devices.csv_files import csv_bytes
from devices.meters.models import Meter
from devices.scada import layout
from devices.scada.assigning import assign_slots
from devices.scada.layout import Area, Table
from devices.scada.models import Slot
from scheduler.models import Building
from scheduler.wording import say

FILE_NAME = "lamplighter-scada-map.csv"
_READ_BY = {Table.COILS: "1", Table.INPUTS: "2", Table.REGISTERS: "3 4"}
_WRITTEN_BY = {layout.COILS: "5 15", layout.OVERRIDES: "6 16"}


class Point(NamedTuple):
    """Its names are the CSV file's headings. Only `meaning` is translated, as programs read the rest."""

    unit: int
    table: str
    address: int  # as on the wire, from 0
    type: str
    read: str  # the functions that do
    write: str
    building: str
    kind: str
    id: int
    name: str
    value: str
    measured_in: str
    meaning: str


class _Value(NamedTuple):
    area: Area
    offset: int
    name: str
    meaning: str
    measured_in: str = ""


def slots_in(buildings: QuerySet[Building]) -> QuerySet[Slot]:
    """Those in use, in the map's order."""
    assign_slots()
    homes = ("circuit__building", "remote__bus__building", "meter__bus__building")
    within = Q(*((f"{home}__in", buildings) for home in homes), _connector=Q.OR)
    return Slot.objects.filter(within).order_by("kind", "number")


def points_of(slots: QuerySet[Slot], first_unit: int) -> Iterator[Point]:
    fixed = {Slot.Kind.CIRCUIT.value: _circuit_values(), Slot.Kind.REMOTE.value: _remote_values()}
    models: dict[str, dict[str, _Value]] = {}
    columns = {
        "circuit": ("circuit", "circuit__name", "circuit__building__name"),
        "remote": ("remote", "remote__name", "remote__bus__building__name"),
        "meter": ("meter", "meter__name", "meter__bus__building__name"),
    }
    wanted = [name for names in columns.values() for name in names]
    for slot in slots.values("kind", "number", "value", "meter__model", *wanted):
        kind, model = slot["kind"], slot["meter__model"]
        pk, name, building = (slot[column] for column in columns[kind])
        if kind in fixed:
            values = fixed[kind]
        else:
            if model not in models:
                models[model] = _meter_values(Meter(model=model))
            gone = _Value(layout.METERS, 0, slot["value"], gettext("NaN: the meter's model no longer has this value"))
            values = [models[model].get(slot["value"], gone)]
        for area, offset, value, meaning, measured_in in values:
            page, address = area.place(slot["number"])
            place = first_unit + page, area.table.value, address + offset
            access = _type_of(area), _READ_BY[area.table], _WRITTEN_BY.get(area, "")
            yield Point(*place, *access, building, kind, pk, name, value, measured_in, meaning)


class PagedPoints:
    """`points_of` for a paginator: only the slots of the page that is asked for are loaded."""

    def __init__(self, slots: QuerySet[Slot], first_unit: int) -> None:
        self._first_unit = first_unit
        widths = {Slot.Kind.CIRCUIT: len(_circuit_values()), Slot.Kind.REMOTE: len(_remote_values())}
        kinds = [(slots.filter(kind=kind), widths.get(kind, 1)) for kind in sorted(Slot.Kind)]
        self._kinds = [(of_kind, width, width * of_kind.count()) for of_kind, width in kinds]

    def __len__(self) -> int:
        return sum(size for _, _, size in self._kinds)

    def __getitem__(self, wanted: slice) -> list[Point]:
        found, before = [], 0
        for slots, width, size in self._kinds:
            start, stop = max(wanted.start - before, 0), min(wanted.stop - before, size)
            if start < stop:
                points = list(points_of(slots[start // width : (stop - 1) // width + 1], self._first_unit))
                found += points[start % width :][: stop - start]
            before += size
        return found


def as_csv(points: Iterable[Point]) -> bytes:
    """In the order of their addresses."""
    return csv_bytes([Point._fields, *sorted(points)])


def _type_of(area: Area) -> str:
    return "float32" if area == layout.METERS else "uint16" if area.table == Table.REGISTERS else "bit"


def _circuit_values() -> list[_Value]:
    return [
        _Value(layout.COILS, 0, "output", gettext("1 on, 0 off; exception 11 if stale")),
        _Value(layout.FLAGS, 0, "on", gettext("1 if it is known to be on")),
        _Value(layout.FLAGS, 1, "off", gettext("1 if it is known to be off")),
        _Value(layout.FLAGS, 2, "stale", gettext("1 if its state is not known")),
        _Value(layout.FLAGS, 3, "overridden", gettext("1 if an override is in force")),
        _Value(layout.STATES, 0, "state", gettext("1 on, 0 off, 65535 stale")),
        _Value(layout.OVERRIDES, 0, "override", gettext("0 follows its schedule, 1 overridden on, 2 overridden off")),
    ]


def _remote_values() -> list[_Value]:
    states = gettext("1 verified, 2 pending, 3 drift, 4 unreachable, 5 failed, 65535 stale")
    return [
        _Value(layout.REMOTES, 0, "state", states),
        _Value(layout.REMOTES, 1, "outputs", gettext("Bit n is output n; 65535 if stale")),
        _Value(layout.REMOTES, 2, "age", gettext("Seconds since it last answered; 65535 if never"), "s"),
        _Value(layout.REMOTES, 3, "good_for", gettext("Days until its “good until” date; 65535 if not known"), "d"),
    ]


def _meter_values(meter: Meter) -> dict[str, _Value]:
    values = [
        _Value(layout.METERS, 0, layout.METER_LIVE, gettext("1 if its values are fresh, else 0")),
        _Value(layout.METERS, 0, layout.METER_AGE, gettext("Seconds since it was last read; NaN if never"), "s"),
    ]
    for name, point in meter.register_map.points.items():
        meaning = gettext("%(label)s; NaN if stale") % {"label": say(point.label)}
        values.append(_Value(layout.METERS, 0, name, meaning, point.unit))
    return {value.name: value for value in values}
