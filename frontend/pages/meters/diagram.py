"""A building's one-line diagram: its meters as a tree, with their breakers and the circuits that they feed."""

from dataclasses import dataclass, field

from devices.meters.feeding import Feeding
from devices.meters.limits import values_in_alarm
from devices.meters.models import Meter
from devices.meters.quantities import POWER
from devices.meters.readings import Latest, latest
from frontend.pages.meters.figures import figure
from frontend.pages.readings import reading_of, with_wiring
from scheduler.models import Building, Circuit

_BESIDE_POWER = (("current_average", "current_a"), ("voltage_ll_average", "voltage_ab", "voltage_an"))


@dataclass(frozen=True)
class Feeder:
    meter: Meter
    latest: Latest
    power: str
    others: list[str]
    in_alarm: bool
    feeders: list["Feeder"] = field(default_factory=list)
    circuits: list[tuple[Circuit, str]] = field(default_factory=list)  # each with its reading


@dataclass(frozen=True)
class Diagram:
    building: Building
    feeders: list[Feeder]
    unmetered: int  # circuits


def diagram(building: Building) -> Diagram:
    feeders = {meter.pk: _feeder(meter) for meter in Meter.objects.filter(bus__building=building)}
    top: list[Feeder] = []
    for feeder in feeders.values():
        above = feeders.get(feeder.meter.fed_by_id or 0)
        (above.feeders if above else top).append(feeder)
    feeding = Feeding(building.pk)
    metered = list(with_wiring(building.circuits.filter(pk__in=Meter.circuits.through.objects.values("circuit"))))
    for meter_id, feeder in feeders.items():
        own = feeding.own_circuits(meter_id)
        feeder.circuits.extend((circuit, reading_of(circuit)) for circuit in metered if circuit.pk in own)
    return Diagram(building, top, building.circuits.count() - len(metered))


def _feeder(meter: Meter) -> Feeder:
    now, points = latest(meter), meter.register_map.points
    names = [name for choice in _BESIDE_POWER for name in [each for each in choice if each in now.values][:1]]
    return Feeder(
        meter,
        now,
        figure(now.values[POWER], "kW") if POWER in now.values else "",
        [figure(now.values[name], points[name].unit) for name in names],
        bool(values_in_alarm(meter)),
    )
