"""`[[special_day]]`. Several may share a name, so dates and circuits help to tell which stored one is meant."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from devices.models import Remote
from lamplighter.sitefile.circuit_matching import Output
from lamplighter.sitefile.circuits import circuit_rows, stored_circuits, unwired_place
from lamplighter.sitefile.loader import Loader, Row, Section
from lamplighter.sitefile.tables import Table, plain_name, printable, with_suggestion
from scheduler.models import Circuit, SpecialDay
from scheduler.rules.phrases import Phrase


@dataclass(frozen=True, eq=False)
class _Day:
    name: str
    dates: dict[str, str]
    hours: list[str]
    circuits: frozenset[Circuit]

    def shares_a_building(self, other: "_Day") -> bool:
        return not {each.building_id for each in self.circuits}.isdisjoint(each.building_id for each in other.circuits)


class _Circuits:
    """Found by "Remote/output", by a name that only one has, or as `{ building, name }` where unwired."""

    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        stored = stored_circuits()
        self.at = {placed.place: circuit for placed, circuit in stored.items()}
        self.named: dict[str, list[Circuit]] = defaultdict(list)
        for placed, circuit in stored.items():
            self.named[placed.name].append(circuit)

    def listed_in(self, table: Table) -> frozenset[Circuit]:
        found: set[Circuit] = set()
        references = zip(table.items("circuits"), table.tables("circuits", bare="name"), strict=True)
        for index, (written, item) in enumerate(references):
            circuit = self._unwired(item) if isinstance(written, dict) else self._by_text(written, table, index)
            if circuit in found:
                raise table.error(Phrase("“%(name)s” is listed twice.", name=circuit), "circuits", index)
            if self.loader.prune and circuit.pk not in self.loader.described[Circuit]:
                cause = Phrase("“%(name)s” is not in the file, so pruning would delete it.", name=circuit)
                raise table.error(cause, "circuits", index)
            found.add(circuit)
        return frozenset(found)

    def _unwired(self, item: Table) -> Circuit:
        item.allow("building", "name", "nth")
        if circuit := self.at.get(unwired_place(self.loader, item)):
            return circuit
        raise item.error(Phrase("The building has no such circuit without a remote."))

    def _by_text(self, written: object, table: Table, index: int) -> Circuit:
        if not isinstance(written, str):
            raise table.error(Phrase("Write a circuit as its remote and output, like “Panel A/0”."), "circuits", index)
        text = plain_name(written)
        wired = re.fullmatch(r"(.*?) ?/ ?([0-9]{1,4})", text)
        if wired and (wired[1] in self.loader.by_name(Remote) or text not in self.named):
            remote = self.loader.find(Remote, wired[1], table, "circuits", index)
            if circuit := self.at.get(Output(remote.pk, int(wired[2]))):
                return circuit
            cause = Phrase("No circuit is wired to %(output)s.", output=text)
        elif text not in self.named:
            cause = with_suggestion(Phrase("There is no circuit “%(name)s”.", name=printable(text)), text, self.named)
        elif len(self.named[text]) == 1:
            return self.named[text][0]
        else:
            cause = Phrase("Several circuits are named “%(name)s”. Write one like “Panel A/0”.", name=text)
        raise table.error(cause, "circuits", index)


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
    circuits = _Circuits(loader)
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
    rows = circuit_rows()
    ranks = {circuit.pk: rank for rank, (circuit, _) in enumerate(rows)}
    references = [f"{keys['remote']}/{keys['output']}" if "remote" in keys else keys for _, keys in rows]
    listed: dict[int, list[int]] = defaultdict(list)
    for special_id, circuit_id in SpecialDay.circuits.through.objects.values_list("specialday", "circuit"):
        listed[special_id].append(ranks[circuit_id])
    days = [(day.date, day.until, day.name, sorted(listed[day.pk]), day.hours) for day in SpecialDay.objects.all()]
    for first, until, name, its_ranks, hours in sorted(days):
        circuits = [references[rank] for rank in its_ranks]
        yield {"name": name, "date": first, "until": until, "circuits": circuits, "hours": hours}


SPECIAL_DAYS = Section("special_day", SpecialDay, ("name", "date", "until", "circuits", "hours"), _load, _dump)
