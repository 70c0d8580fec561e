"""`[[routine]]` and its `[[routine.season]]`s. The hours are one document, which the file replaces whole."""

from collections.abc import Iterator

from lamplighter.sitefile.loader import Loader, Row, Section, in_name_order
from lamplighter.sitefile.tables import Table
from lamplighter.sitefile.writing import Subtables
from scheduler.models import Building, Routine
from scheduler.rules.dates import WEEKDAYS


def _load(loader: Loader, tables: list[Table]) -> None:
    for table, routine in loader.each(Routine, tables):
        hours = {
            "week": _week(table),
            "holiday": table.hours("holiday") if "holiday" in table else None,
            "seasons": [_season(season) for season in table.tables("season")],
        }
        loader.save(routine, table, hours | loader.given(table, building=loader.optional(Building, table, "building")))


def _week(table: Table) -> dict[str, list[str]]:
    return {day: hours for day in WEEKDAYS if (hours := table.hours(day, []))}


def _season(table: Table) -> Row:
    table.allow("name", "date", "until", *WEEKDAYS)
    return {"name": table.text("name"), **table.dates(), "week": _week(table)}


def _monday_first(week: dict[str, list[str]]) -> Row:
    return {day: week.get(day) for day in WEEKDAYS}


def _dump() -> Iterator[Row]:
    for routine in in_name_order(Routine.objects.select_related("building")):
        yield {
            "name": routine.name,
            "building": routine.building and routine.building.name,
            **_monday_first(routine.week),
            "holiday": routine.holiday,
            "season": Subtables(
                {"name": each["name"], "date": each["date"], "until": each["until"], **_monday_first(each["week"])}
                for each in routine.seasons
            ),
        }


ROUTINES = Section("routine", Routine, ("name", "building", *WEEKDAYS, "holiday", "season"), _load, _dump)
