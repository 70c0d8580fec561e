"""A meter's latest values, and whether they can be shown as the present."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import TextChoices
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from devices.meters.models import Meter
from devices.meters.quantities import BREAKER_CLOSED, BREAKER_OPEN
from devices.meters.register_maps import Values
from scheduler.rules.phrases import Phrase


class MeterState(TextChoices):
    OK = "ok", _("Live")
    UNREACHABLE = "unreachable", _("Unreachable")


class Breaker(TextChoices):
    CLOSED = "closed", _("Closed")
    OPEN = "open", _("Open")
    # Both contacts set, or neither: it is travelling, racked out or miswired.
    UNCLEAR = "unclear", _("Contacts disagree")
    UNKNOWN = "unknown", _("Not known")


@dataclass(frozen=True)
class Latest:
    fresh: bool
    values: Values  # empty unless fresh
    read_at: datetime | None
    lost: bool  # it was asked and gave nothing, as against not having been asked lately
    detail: Phrase
    breaker: Breaker | None  # None where the model has no breaker

    @property
    def state(self) -> MeterState:
        return MeterState.OK if self.fresh else MeterState.UNREACHABLE


def latest(meter: Meter, since: datetime | None = None) -> Latest:
    """As of when the meter's row was loaded. With `since`, any reading from then on is fresh, and no other."""
    points, lost = meter.register_map.points, meter.failures > 0
    recent = meter.read_at is not None and (
        meter.read_at >= since if since else abs(timezone.now() - meter.read_at) <= meter.patience
    )
    fresh = recent and not lost and bool(meter.last_values)
    values = {name: meter.last_values[name] for name in points if name in meter.last_values} if fresh else {}
    if fresh or lost:
        detail = Phrase.from_json(meter.detail)
    elif meter.last_values:
        detail = Phrase("It has not been asked lately: its bus is busy, or no worker is running.")
    else:
        detail = Phrase("It has not been read yet.")
    has_breaker = BREAKER_CLOSED in points or BREAKER_OPEN in points
    return Latest(fresh, values, meter.read_at, lost, detail, _breaker(values) if has_breaker else None)


def _breaker(values: Values) -> Breaker:
    closed, opened = values.get(BREAKER_CLOSED), values.get(BREAKER_OPEN)
    if closed == opened:
        return Breaker.UNKNOWN if closed is None else Breaker.UNCLEAR
    return Breaker.CLOSED if closed or opened is False else Breaker.OPEN
