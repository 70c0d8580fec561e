"""`[[special_day]]`. Several may share a name, so dates and circuits help to tell which stored one is meant."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from lamplighter.sitefile.circuit_lists import CircuitFinder, written_circuits
from lamplighter.sitefile.loader import Loader, Row, Section
from lamplighter.sitefile.tables import Table, plain_name
from scheduler.models import Circuit, SpecialDay


@dataclass(frozen=True, eq=False)
class _Day:
    name: str
    dates: dict[str, str]
    hours: list[str]
    circuits: frozenset[Circuit]

    def shares_a_building(self, other: "_Day") -> bool:
        return not {each.building_id for each in self.circuits}.isdisjoint(each.building_id for each in other.circuits)


# From the surest sign that a stored special day of the same name is the file's, to the least sure.
_SIGNS: tuple[Callable[[_Day, _Day], bool], ...] = (
    lambda new, old: (new.dates, new.circuits, new.hours) == (old.dates, old.circuits, old.hours),
    lambda new, old: new.dates == old.dates and not new.circuits.isdisjoint(old.circuits),
    lambda new, old: not new.circuits.isdisjoint(old.circuits),
    lambda new, old: new.dates == old.dates and new.shares_a_building(old),
    lambda new, old: new.shares_a_building(old) or not new.circuits or not old.circuits,
)


def _load(loader: Loader, tables: list[Table]) -> None:
    if not tables:
        return
    circuits = CircuitFinder(loader)
    wanted = {
        _Day(table.text("name"), table.dates(), table.hours("hours"), circuits.listed_in(table)): table
        for table in tables
    }
    stored = {
        _Day(
            plain_name(day.name), {"date": day.date, "until": day.until}, day.hours, frozenset(day.circuits.all())
        ): day
        for day in SpecialDay.objects.prefetch_related("circuits").order_by("pk")
    }
    matched = _match(list(wanted), list(stored))
    for new, table in wanted.items():
        old = matched.get(new)
        many = {} if old and old.circuits == new.circuits else {"circuits": new.circuits}
        special = stored[old] if old else SpecialDay(name=new.name)
        loader.save(special, table, {**new.dates, "hours": new.hours}, **many)


def _match(wanted: list[_Day], stored: list[_Day]) -> dict[_Day, _Day]:
    free: dict[str, list[_Day]] = defaultdict(list)
    for old in stored:
        free[old.name].append(old)
    matched: dict[_Day, _Day] = {}
    for sign in _SIGNS:
        for new in wanted:
            found = [] if new in matched else [old for old in free[new.name] if sign(new, old)]
            # With several on other dates there is no telling which one moved, and none is lost by adding.
            if found and (len(found) == 1 or found[0].dates == new.dates):
                matched[new] = found[0]
                free[new.name].remove(found[0])
    return matched


def _dump() -> Iterator[Row]:
    written = written_circuits()
    ranks, references = {pk: rank for rank, pk in enumerate(written)}, list(written.values())
    listed: dict[int, list[int]] = defaultdict(list)
    for special_id, circuit_id in SpecialDay.circuits.through.objects.values_list("specialday", "circuit"):
        listed[special_id].append(ranks[circuit_id])
    days = [(day.date, day.until, day.name, sorted(listed[day.pk]), day.hours) for day in SpecialDay.objects.all()]
    for first, until, name, its_ranks, hours in sorted(days):
        circuits = [references[rank] for rank in its_ranks]
        yield {"name": name, "date": first, "until": until, "circuits": circuits, "hours": hours}


SPECIAL_DAYS = Section("special_day", SpecialDay, ("name", "date", "until", "circuits", "hours"), _load, _dump)
