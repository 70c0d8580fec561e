"""A meter's alarms: values outside their limits, and lost contact."""

from django.db.models import Q, QuerySet
from django.utils import timezone

from devices.alarms import clear_alarm, raise_alarm
from devices.meters.models import Limit, Meter
from devices.meters.register_maps import Point, Values
from devices.models import Alarm
from scheduler.rules.phrases import Phrase


def check_limits(meter: Meter, values: Values) -> None:
    """A value that was not read leaves its alarm as it is."""
    limits = [limit for limit in meter.limits.all() if limit.value in values]
    if not limits:
        return
    raised = set(_open_alarms(meter.pk).values_list("source", flat=True))
    points = meter.register_map.points
    for limit in limits:
        value = float(values[limit.value])
        if text := _breach(limit, points[limit.value], value, 0):
            _raise(meter, limit.alarm_source, Alarm.Kind.LIMIT, text)
        elif limit.alarm_source in raised and not _breach(limit, points[limit.value], value, limit.margin):
            clear_alarm(limit.alarm_source, Alarm.Kind.LIMIT)


def raise_unreachable(meter: Meter, text: Phrase) -> None:
    _raise(meter, f"meter:{meter.pk}", Alarm.Kind.UNREACHABLE, text)


def clear_unreachable(meter: Meter) -> None:
    clear_alarm(f"meter:{meter.pk}", Alarm.Kind.UNREACHABLE)


def values_in_alarm(meter: Meter) -> set[str]:
    sources = _open_alarms(meter.pk).filter(kind=Alarm.Kind.LIMIT).values_list("source", flat=True)
    return {source.rsplit(":", 1)[1] for source in sources}


def clear_alarms_of(meter_id: int) -> None:
    _open_alarms(meter_id).update(cleared_at=timezone.now())


def clear_orphaned_alarms(meter_id: int) -> None:
    """Those whose limit is gone, which no reading would ever clear."""
    kept = [limit.alarm_source for limit in Limit.objects.filter(meter=meter_id)]
    _open_alarms(meter_id).filter(kind=Alarm.Kind.LIMIT).exclude(source__in=kept).update(cleared_at=timezone.now())


def _open_alarms(meter_id: int) -> QuerySet[Alarm]:
    source = f"meter:{meter_id}"
    return Alarm.objects.filter(Q(source=source) | Q(source__startswith=f"{source}:"), cleared_at=None)


def _raise(meter: Meter, source: str, kind: str, text: Phrase) -> None:
    raise_alarm(source, kind, text, building_id=meter.bus.building_id, subject=meter.name)


def _breach(limit: Limit, point: Point, value: float, margin: float) -> Phrase | None:
    def shown(number: float) -> str:
        return f"{number:.10g} {point.unit}".strip()

    name, found = point.label, shown(value)
    if limit.high is not None and value > limit.high - margin:
        return Phrase("%(name)s is %(found)s, above %(limit)s.", name=name, found=found, limit=shown(limit.high))
    if limit.low is not None and value < limit.low + margin:
        return Phrase("%(name)s is %(found)s, below %(limit)s.", name=name, found=found, limit=shown(limit.low))
    return None
