"""Keeping a reading: the latest values, a sample, the roll-ups, the energy, the alarms and the next due time."""

from collections.abc import Callable
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from django.db import transaction

from devices.meters import limits
from devices.meters.counters import energy_between
from devices.meters.local_hours import Period, day_around, hour_around
from devices.meters.models import Gap, Meter, Rollup, Sample
from devices.meters.quantities import ENERGY, POWER
from devices.meters.register_maps import Values
from scheduler.rules.phrases import Phrase

_LONGEST_BACK_OFF = timedelta(minutes=5)
# One lost reading shows on the pages at once, but wakes nobody.
_FAILURES_FOR_ALARM = 2
_SPANS: dict[str, Callable[[datetime, ZoneInfo], Period]] = {Rollup.Span.HOUR: hour_around, Rollup.Span.DAY: day_around}


@transaction.atomic
def record_reading(meter: Meter, at: datetime, values: Values, detail: Phrase | None = None) -> Meter | None:
    """Returns the meter as it is now stored, or None if it was deleted or set up anew while it was being read."""
    stored = _lock(meter)
    if stored is None:
        return None
    _add_to_history(stored, at, values)
    limits.check_limits(stored, values)
    if stored.failures or not stored.last_values:
        limits.clear_unreachable(stored)
    stored.read_at, stored.last_values, stored.failures = at, values, 0
    stored.history_from = stored.history_from or at
    # Counted from when it was due, so that the time a reading takes does not stretch the interval.
    planned = stored.due_at + stored.interval
    _save(stored, at, planned if at < planned <= at + stored.interval else at + stored.interval, detail)
    return stored


@transaction.atomic
def record_failure(meter: Meter, at: datetime, cause: Phrase) -> Meter | None:
    stored = _lock(meter)
    if stored is None:
        return None
    stored.failures += 1
    if stored.failures >= _FAILURES_FOR_ALARM:
        limits.raise_unreachable(stored, cause)
    wait = stored.interval * 2 ** min(stored.failures - 1, 10)
    _save(stored, at, at + min(wait, max(_LONGEST_BACK_OFF, stored.interval)), cause)
    return stored


def _lock(meter: Meter) -> Meter | None:
    rows = Meter.objects.select_for_update(of=["self"]).select_related("bus__building")
    stored = rows.filter(pk=meter.pk).first()
    return stored if stored and stored.read_as == meter.read_as else None


def _save(meter: Meter, at: datetime, due_at: datetime, detail: Phrase | None) -> None:
    meter.asked_at, meter.due_at, meter.detail = at, due_at, detail.to_json() if detail else {}
    meter.save(update_fields=[field.name for field in Meter._meta.fields if not field.editable])


def _add_to_history(meter: Meter, at: datetime, values: Values) -> None:
    register_map, since = meter.register_map, meter.read_at
    kwh, integrated, joined = None, False, False
    # After the server's clock is set back, the time since the last reading is not known.
    if since and since < at:
        hours = (at - since) / timedelta(hours=1)
        use = energy_between(meter.last_values, values, hours, register_map, meter.scale, meter.counter_rate)
        meter.counter_rate = use.rate
        joined = bool(meter.last_values) and not meter.failures and at - since <= meter.patience
        if joined:
            kwh, integrated = (use.integrated, True) if use.counted is None else (use.counted, False)
        if not joined or (kwh is None and {POWER, ENERGY} & register_map.points.keys()):
            _note_gap(meter, since, at, use.counted)
    numbers = {name: values[name] + 0 for name in register_map.recorded if name in values}
    Sample.objects.create(meter=meter, at=at, numbers=numbers, after_gap=not joined)
    for span, period_around in _SPANS.items():
        current = _rollup(meter, span, period_around(at, meter.building.zone))
        _add_sample(current, numbers)
        if since and joined:
            share = min((at - current.start) / (at - since), 1)
            _add_time(current, share, at - since, kwh, integrated)
            if share < 1:
                earlier = _rollup(meter, span, period_around(since, meter.building.zone))
                _add_time(earlier, 1 - share, at - since, kwh, integrated)
                earlier.save()
        current.save()


def _note_gap(meter: Meter, start: datetime, end: datetime, kwh: float | None) -> None:
    # A meter that keeps withholding its energy makes one long gap, not a row for each sample.
    if kwh is not None or not meter.gaps.filter(end=start, kwh=None).update(end=end):
        Gap.objects.create(meter=meter, start=start, end=end, kwh=kwh)


def _rollup(meter: Meter, span: str, period: Period) -> Rollup:
    start, end = period
    return meter.rollups.filter(span=span, start=start).first() or Rollup(meter=meter, span=span, start=start, end=end)


def _add_sample(rollup: Rollup, numbers: dict[str, float]) -> None:
    rollup.samples += 1
    rollup.counter = numbers.get(ENERGY, rollup.counter)
    for name, number in numbers.items():
        count, total, least, most = rollup.numbers.get(name) or (0, 0, number, number)
        rollup.numbers[name] = [count + 1, float(f"{total + number:.13g}"), min(least, number), max(most, number)]


def _add_time(rollup: Rollup, share: float, elapsed: timedelta, kwh: float | None, integrated: bool) -> None:
    rollup.seconds += share * elapsed.total_seconds()
    if kwh is not None:
        rollup.kwh = (rollup.kwh or 0) + share * kwh
        rollup.integrated |= integrated
