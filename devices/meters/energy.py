"""The energy that a meter measured over a period, with what is missing from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from django.db.models import Min, Q, QuerySet
from django.utils import timezone

from devices.meters.local_hours import Period
from devices.meters.models import Meter, Rollup


@dataclass(frozen=True)
class MeteredEnergy:
    kwh: float | None  # None if nothing was measured
    integrated: bool  # some of it was worked out from power, not read from a counter
    gaps: list[Period]  # the parts of the period, up to now, whose energy is not in `kwh`

    @property
    def complete(self) -> bool:
        return self.kwh is not None and not self.gaps

    @property
    def missing(self) -> timedelta:
        return sum((end - start for start, end in self.gaps), timedelta())


def metered_energy(meter: Meter, start: datetime, end: datetime) -> MeteredEnergy:
    """Exact for whole local hours. An hour that the period cuts gives its share by time.

    What a counter advanced while the meter could not be read counts if the period holds all of that time.
    """
    start, end = start.astimezone(UTC), min(end.astimezone(UTC), timezone.now())
    if start >= end:
        return MeteredEnergy(None, False, [])
    history_from, read_at = Meter.objects.values_list("history_from", "read_at").get(pk=meter.pk)
    rollups = _finest(meter).filter(start__lt=end, end__gt=start).exclude(kwh=None)
    rows = list(rollups.order_by("start").values_list("start", "end", "kwh", "integrated"))
    first, last = (min(rows[0][0], start), max(rows[-1][1], end)) if rows else (start, end)
    stored = list(meter.gaps.filter(start__lt=last, end__gt=first))
    unread = [(gap.start, gap.end) for gap in stored]
    unread += [(first, history_from or last), (read_at or first, last)]
    parts = []
    for row_start, row_end, kwh, _ in rows:
        if start <= row_start and row_end <= end:
            parts.append(kwh or 0)
        elif inside := _read_time((max(row_start, start), min(row_end, end)), unread):
            parts.append((kwh or 0) * (inside / _read_time((row_start, row_end), unread)))
    for gap in stored:
        if gap.kwh is not None and start <= gap.start and gap.end <= end:
            parts.append(gap.kwh)
            unread.remove((gap.start, gap.end))
    if not parts:
        return MeteredEnergy(None, False, [(start, end)])
    gaps = _clip(unread, (start, end))
    # The wait for the next sample is no gap.
    if gaps and gaps[-1][0] == read_at and timezone.now() - gaps[-1][0] <= meter.patience:
        gaps.pop()
    return MeteredEnergy(sum(parts), any(row[3] for row in rows), gaps)


def outermost(meters: Iterable[Meter]) -> list[Meter]:
    """Those that none of the others feeds, even through a third. Adding them up counts nothing twice."""
    meters = list(meters)
    among, feeders = {meter.pk for meter in meters}, dict(Meter.objects.values_list("pk", "fed_by"))

    def fed_from_among(pk: int) -> bool:
        above = feeders.get(pk)
        return above is not None and (above in among or fed_from_among(above))

    return [meter for meter in meters if not fed_from_among(meter.pk)]


def _finest(meter: Meter) -> QuerySet[Rollup]:
    """Hours, and days where the hours have been pruned."""
    first_hour = meter.rollups.filter(span=Rollup.Span.HOUR).aggregate(first=Min("start"))["first"]
    if first_hour is None:
        return meter.rollups.all()
    return meter.rollups.filter(Q(span=Rollup.Span.HOUR) | Q(end__lte=first_hour))


def _clip(periods: Iterable[Period], within: Period) -> list[Period]:
    """The parts inside `within`, in order and merged."""
    merged: list[Period] = []
    for start, end in sorted((max(start, within[0]), min(end, within[1])) for start, end in periods):
        if start >= end:
            continue
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def _read_time(period: Period, unread: list[Period]) -> timedelta:
    return period[1] - period[0] - sum((end - start for start, end in _clip(unread, period)), timedelta())
