"""Which meter feeds which, and so which circuits are behind each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from devices.meters.models import Meter


class Feeding:
    """Of whole buildings, since no meter feeds anything in another."""

    def __init__(self, *building_ids: int) -> None:
        self._above: dict[int, int | None] = {}
        self._named: dict[int, set[int]] = defaultdict(set)
        rows = Meter.objects.filter(bus__building__in=building_ids).values_list("pk", "fed_by", "circuits")
        for meter_id, fed_by, circuit_id in rows:
            self._above[meter_id] = fed_by
            if circuit_id:
                self._named[meter_id].add(circuit_id)

    def upstream(self, meter_id: int) -> Iterator[int]:
        while above := self._above.get(meter_id):
            yield above
            meter_id = above

    def downstream(self, meter_id: int) -> list[int]:
        return [other for other in self._above if meter_id in self.upstream(other)]

    def circuits_behind(self, meter_id: int) -> set[int]:
        """Its own, and those of the meters that it feeds."""
        return self._named[meter_id] | self._circuits_below(meter_id)

    def own_circuits(self, meter_id: int) -> set[int]:
        """A main meter may name a circuit that a meter below it names too. It belongs to that one."""
        return self._named[meter_id] - self._circuits_below(meter_id)

    def outermost(self, meter_ids: Iterable[int]) -> set[int]:
        """Those that none of the others feeds, even through a third. Adding them up counts nothing twice."""
        among = set(meter_ids)
        return {meter_id for meter_id in among if among.isdisjoint(self.upstream(meter_id))}

    def _circuits_below(self, meter_id: int) -> set[int]:
        return {circuit_id for below in self.downstream(meter_id) for circuit_id in self._named[below]}
