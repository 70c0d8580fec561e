"""A building's run hours over some days, the energy and cost estimated from them, and what its meters measured."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from django.utils import timezone

from devices.energy.run_hours import RunHours, run_hours
from devices.meters.energy import MeteredEnergy, merged, metered_energy
from devices.meters.feeding import Feeding
from devices.meters.local_hours import whole_day
from devices.meters.models import Meter
from devices.meters.quantities import ENERGY, POWER
from scheduler.models import Building, Circuit


@dataclass(frozen=True)
class Use:
    """Of one circuit or several. A figure that is not known is None, never 0."""

    hours: RunHours
    estimated_kwh: float | None  # hours on × rated power
    saved_kwh: float | None  # hours off × rated power
    circuits: int
    unrated: int  # those of `circuits` that are in no estimate
    metered: MeteredEnergy | None  # None where there is no meter
    tariff: float | None
    currency: str

    @property
    def hours_on(self) -> float | None:
        return self.hours.on if self.hours.known else None

    @property
    def estimated_cost(self) -> float | None:
        return self._cost(self.estimated_kwh)

    @property
    def saved_cost(self) -> float | None:
        return self._cost(self.saved_kwh)

    @property
    def metered_cost(self) -> float | None:
        return self._cost(self.metered.kwh) if self.metered else None

    def _cost(self, kwh: float | None) -> float | None:
        return None if kwh is None or self.tariff is None else kwh * self.tariff


@dataclass(frozen=True)
class Report:
    building: Building
    first: date
    last: date
    total: Use
    circuits: list[tuple[Circuit, Use]]
    meters: list[tuple[Meter, Use]]  # each with the circuits behind it


def report(building: Building, first: date, last: date) -> Report:
    """The building's own days, `last` included, as far as they have passed."""
    start, end = whole_day(first, building.zone)[0], min(whole_day(last, building.zone)[1], timezone.now())
    hours = run_hours(building.circuits.all(), start, end)
    circuits = {circuit.pk: circuit for circuit in building.circuits.all() if circuit.pk in hours}
    meters = [each for each in Meter.objects.filter(bus__building=building) if _measures_energy(each)]
    metered = {meter.pk: metered_energy(meter, start, end) for meter in meters}

    def use(circuit_ids: Iterable[int], measured: MeteredEnergy | None) -> Use:
        each = [(hours[pk], circuits[pk].watts) for pk in circuit_ids if pk in circuits]
        rated = [(run, watts / 1000) for run, watts in each if watts is not None and run.known]
        return Use(
            sum((run for run, _ in each), RunHours()),
            sum(run.on * kw for run, kw in rated) if rated else None,
            sum(run.off * kw for run, kw in rated) if rated else None,
            len(each),
            sum(watts is None for _, watts in each),
            measured,
            building.tariff,
            building.currency,
        )

    feeding = Feeding(building.pk)
    behind = {pk: feeding.circuits_behind(pk) for pk in metered}
    # A circuit has a metered figure of its own only from a meter that feeds nothing else.
    alone = {min(ids): metered[pk] for pk, ids in behind.items() if len(ids) == 1 and not feeding.downstream(pk)}
    return Report(
        building,
        first,
        last,
        use(circuits, _together([metered[pk] for pk in sorted(feeding.outermost(metered))])),
        [(circuit, use([pk], alone.get(pk))) for pk, circuit in circuits.items()],
        [(meter, use(behind[meter.pk], metered[meter.pk])) for meter in meters],
    )


def _measures_energy(meter: Meter) -> bool:
    return bool(meter.register_map.points.keys() & {POWER, ENERGY})


def _together(parts: Sequence[MeteredEnergy]) -> MeteredEnergy | None:
    if not parts:
        return None
    measured = [part.kwh for part in parts if part.kwh is not None]
    gaps = merged(gap for part in parts for gap in part.gaps)
    return MeteredEnergy(sum(measured) if measured else None, any(part.integrated for part in parts), gaps)
