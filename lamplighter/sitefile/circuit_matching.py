"""Which stored circuit each `[[circuit]]` is. Its history, overrides and special days depend on the answer."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Output(NamedTuple):
    remote_id: int
    number: int


class Unwired(NamedTuple):
    building_id: int
    name: str
    nth: int  # among the building's unwired circuits of that name, oldest first


@dataclass(frozen=True, eq=False)
class Placed:
    """A circuit as stored, or as the file has it."""

    place: Output | Unwired
    building_id: int
    name: str

    @property
    def remote_id(self) -> int | None:
        return self.place.remote_id if isinstance(self.place, Output) else None


def match_circuits(wanted: list[Placed], stored: list[Placed], whole_site: bool) -> dict[Placed, Placed]:
    """Each wanted circuit's stored one; new circuits are left out."""
    at = {circuit.place: circuit for circuit in stored}
    matched = {new: at[new.place] for new in wanted if new.place in at and at[new.place].name == new.name}

    # Names repeat, so a namesake on a remote that the file does not touch is another circuit.
    touched = {circuit.remote_id for circuit in wanted} | {None}
    movable = [old for old in stored if whole_site or old.remote_id in touched]
    _pair(matched, wanted, movable, lambda circuit: (circuit.building_id, circuit.remote_id, circuit.name))
    _pair(matched, wanted, movable, lambda circuit: (circuit.building_id, circuit.name))

    # A namesake that can stay where it is does not push a circuit off its output: that circuit is being renamed.
    listed = {circuit.place for circuit in wanted}
    while not whole_site:
        claimed = set(matched.values())
        renames = [
            new
            for new, old in matched.items()
            if old.place not in listed and new.place in at and at[new.place] not in claimed
        ]
        if not renames:
            break
        for new in renames:
            del matched[new]
    _pair(matched, wanted, stored, lambda circuit: circuit.place)
    return matched


def _pair(
    matched: dict[Placed, Placed], wanted: list[Placed], stored: Iterable[Placed], key: Callable[[Placed], Hashable]
) -> None:
    claimed = set(matched.values())
    free: dict[Hashable, list[Placed]] = defaultdict(list)
    for old in stored:
        if old not in claimed:
            free[key(old)].append(old)
    for new in wanted:
        if new not in matched and free[key(new)]:
            matched[new] = free[key(new)].pop(0)
