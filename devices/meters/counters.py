"""The energy used between two readings. A counter that wraps, is reset or jumps makes no spike."""

from collections.abc import Mapping
from typing import NamedTuple

from devices.meters.quantities import ENERGY, POWER
from devices.meters.register_maps import RegisterMap, Values

# A load can come and go between two readings, so a counter is believed up to this many times the highest power
# seen around them, and always up to this power.
_HEADROOM = 4
_ALWAYS_BELIEVED_KW = 250


class Use(NamedTuple):
    counted: float | None  # kWh by the counter, if it has one and can be believed
    integrated: float | None  # kWh by the mean of the two powers
    rate: float  # kW by the counter, believed or not: a second step like it shows that the load is real


def energy_between(
    before: Values, after: Values, hours: float, register_map: RegisterMap, factors: Mapping[str, float], rate: float
) -> Use:
    powers = [values[POWER] for values in (before, after) if POWER in values]
    integrated = sum(powers) / 2 * hours if len(powers) == 2 else None
    if ENERGY not in before or ENERGY not in after:
        return Use(None, integrated, 0)
    point = register_map.points[ENERGY]
    # A counter moves in whole counts, however small the load. A float's counts grow with it.
    slack = 2 * (abs(after[ENERGY]) * 2**-23 if point.type == "float32" else abs(point.step(factors)))
    most = max(_HEADROOM * max([rate, *powers]), _ALWAYS_BELIEVED_KW) * hours + slack
    # It runs backwards only while power flows back.
    least = _HEADROOM * min(powers) * hours - slack if powers and min(powers) < 0 else 0
    step, span = after[ENERGY] - before[ENERGY], point.span(factors)
    # Over a time in which the counter could go most of the way round, a reset would pass for a wrap.
    steps = [step, step + span, step - span] if span and most - least < span / 4 else [step]
    counted = next((each for each in steps if least <= each <= most), None)
    return Use(counted, integrated, (step if counted is None else counted) / hours)
