"""Circuits in the database → the frozen values that the rules take, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from scheduler.models import Building, Calendar, CalendarDay, Circuit, Routine, SpecialDay
from scheduler.models.calendars import DAY_COLUMNS, DayRow
from scheduler.rules import schedule as rules

# Older SQLite builds take 999 parameters, current ones 32,766.
_IDS_PER_QUERY = 10_000


def in_batches(ids: Iterable[int]) -> Iterator[list[int]]:
    remaining = iter(ids)
    while batch := list(islice(remaining, _IDS_PER_QUERY)):
        yield batch


def load_schedule(circuit: Circuit) -> rules.Schedule:
    return load_schedules([circuit.pk])[circuit.pk]


def load_schedules(circuit_ids: Iterable[int]) -> dict[int, rules.Schedule]:
    """By circuit id. Ids that no longer exist are left out."""
    schedules: dict[int, rules.Schedule] = {}
    for batch in in_batches(circuit_ids):
        schedules |= _load(batch)
    return schedules


def _load(ids: list[int]) -> dict[int, rules.Schedule]:
    rows = list(Circuit.objects.filter(pk__in=ids).values_list("pk", "name", "enabled", "building", "routine"))
    places = {b.pk: b.place for b in Building.objects.filter(pk__in={row[3] for row in rows})}
    routines = {r.pk: r.as_rule() for r in Routine.objects.filter(pk__in={row[4] for row in rows if row[4]})}

    followed = list(Building.calendars.through.objects.filter(building__in=places).values_list("building", "calendar"))
    calendars: dict[int, list[rules.Calendar]] = defaultdict(list)
    calendar_ids = {pair[1] for pair in followed}
    days: dict[int, list[DayRow]] = defaultdict(list)
    for row in CalendarDay.objects.filter(calendar__in=calendar_ids).values_list("calendar", *DAY_COLUMNS):
        days[row[0]].append(row[1:])
    for calendar in Calendar.objects.filter(pk__in=calendar_ids):
        rule = calendar.as_rule(days[calendar.pk])
        for building_id, calendar_id in followed:
            if calendar_id == calendar.pk:
                calendars[building_id].append(rule)

    links = SpecialDay.circuits.through.objects.filter(circuit__in=ids)
    specials = {s.pk: s.as_rule() for s in SpecialDay.objects.filter(pk__in=links.values("specialday"))}
    special_days: dict[int, list[rules.SpecialDay]] = defaultdict(list)
    for circuit_id, special_id in links.order_by("specialday").values_list("circuit", "specialday"):
        if special_id in specials:
            special_days[circuit_id].append(specials[special_id])

    return {
        pk: rules.Schedule(
            name,
            places[building],
            routines.get(routine),
            tuple(special_days[pk]),
            tuple(calendars[building]),
            enabled,
        )
        for pk, name, enabled, building, routine in rows
    }
