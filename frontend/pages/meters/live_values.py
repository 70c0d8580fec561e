"""A meter's latest values laid out by phase."""

from dataclasses import dataclass
from typing import NamedTuple

from django.utils.translation import gettext

from devices.meters.limits import values_in_alarm
from devices.meters.models import Meter
from devices.meters.quantities import BREAKER_CLOSED, BREAKER_OPEN, ENERGY, FAMILIES, POWER, part_of
from devices.meters.readings import Latest, latest
from frontend.pages.meters.figures import figure
from scheduler.wording import say

_HEADLINES = (POWER, ENERGY, "power_factor", "frequency")


class Shown(NamedTuple):
    name: str
    label: str
    figure: str
    unit: str
    note: str  # its angle, or whether it lags
    in_alarm: bool


class PhaseRow(NamedTuple):
    key: str
    label: str
    unit: str
    cells: list[Shown | None]


@dataclass(frozen=True)
class LiveValues:
    latest: Latest
    headlines: list[Shown]
    rows: list[PhaseRow]
    others: list[Shown]
    alarms: set[str]


def live_values(meter: Meter) -> LiveValues:
    now, points, alarms = latest(meter), meter.register_map.points, values_in_alarm(meter)
    values = now.values

    def shown(name: str) -> Shown:
        point, notes = points[name], []
        if name in ("voltage_ab", "voltage_bc", "voltage_ca"):
            notes.append(say(part_of(name)))
        if f"{name}_angle" in values:
            notes.append(f"∠{figure(values[f'{name}_angle'], '°')}")
        if f"{name}_lagging" in values and values.get(name) != 1:
            notes.append(gettext("lagging") if values[f"{name}_lagging"] else gettext("leading"))
        if values.get(f"{name}_negative"):
            notes.append(gettext("negative"))
        return Shown(name, say(point.label), figure(values.get(name)), point.unit, " ".join(notes), name in alarms)

    rows = [
        PhaseRow(family.key, say(family.label), family.unit, [shown(n) if n in points else None for n in family.names])
        for family in FAMILIES
        if points.keys() & family.names
    ]
    placed = {name for family in FAMILIES for name in family.names} | {*_HEADLINES, BREAKER_CLOSED, BREAKER_OPEN}
    others = [shown(name) for name, point in points.items() if name not in placed and point.qualifies not in points]
    return LiveValues(now, [shown(name) for name in _HEADLINES if name in points], rows, others, alarms)
