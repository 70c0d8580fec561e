"""The energy that a meter measured over a period, with what is missing from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from django.utils import timezone

from devices.meters.local_hours import Period
from devices.meters.models import Meter, Rollup

_Row = tuple[datetime, datetime, float | None, bool]


@dataclass(frozen=True)
class MeteredEnergy:
    kwh: float | None  # None if nothing was measured
    integrated: bool  # some of it was worked out from power, not read from a counter
    gaps: list[Period]  # the parts of the period, up to now, whose energy is not in `kwh`

    @property
    def complete(self) -> bool:
        return self.kwh is not None and not self.gaps

    @property
    def hours_missing(self) -> float:
        return sum((end - start) / timedelta(hours=1) for start, end in self.gaps)


def metered_energy(meter: Meter, start: datetime, end: datetime) -> MeteredEnergy:
    """Exact for whole local hours. An hour that the period cuts gives its share by time.

    What a counter advanced while the meter could not be read counts if the period holds all of that time.
    """
    start, end = start.astimezone(UTC), min(end.astimezone(UTC), timezone.now())
    if start >= end:
        return MeteredEnergy(None, False, [])
    history_from, read_at = Meter.objects.values_list("history_from", "read_at").get(pk=meter.pk)
    rows = _rollups(meter, start, end)
    first, last = (min(rows[0][0], start), max(rows[-1][1], end)) if rows else (start, end)
    stored = list(meter.gaps.filter(start__lt=last, end__gt=first))
    left_out = [(first, history_from or last), (read_at or first, last)]
    unread = [(gap.start, gap.end) for gap in stored] + left_out
    parts = []
    for row_start, row_end, kwh, _ in rows:
        if start <= row_start and row_end <= end:
            parts.append(kwh or 0)
        elif inside := _read_time((max(row_start, start), min(row_end, end)), unread):
            parts.append((kwh or 0) * (inside / _read_time((row_start, row_end), unread)))
    for gap in stored:
        if gap.kwh is not None and start <= gap.start and gap.end <= end:
            parts.append(gap.kwh)
        else:
            left_out.append((gap.start, gap.end))
    if not parts:
        return MeteredEnergy(None, False, [(start, end)])
    gaps = _clip(left_out, (start, end))
    # The wait for the next sample is no gap.
    if gaps and gaps[-1][0] == read_at and timezone.now() - gaps[-1][0] <= meter.patience:
        gaps.pop()
    return MeteredEnergy(sum(parts), any(row[3] for row in rows), gaps)


def _rollups(meter: Meter, start: datetime, end: datetime) -> list[_Row]:
    """Those with energy that touch the period: its whole days, and hours for the rest unless they are pruned."""
    # The lower bound on `start` is there for the index.
    touching = meter.rollups.filter(start__gt=start - timedelta(days=2), start__lt=end, end__gt=start).exclude(kwh=None)
    columns = "start", "end", "kwh", "integrated"
    rows: list[_Row] = []
    for day in touching.filter(span=Rollup.Span.DAY).order_by("start").values_list(*columns):
        cut = day[0] < start or end < day[1]
        if cut and meter.rollups.filter(span=Rollup.Span.HOUR, start__lt=day[1]).exists():
            hours = touching.filter(span=Rollup.Span.HOUR, start__gte=day[0], start__lt=day[1])
            rows += hours.order_by("start").values_list(*columns)
        else:
            rows.append(day)
    return rows


def merged(periods: Iterable[Period]) -> list[Period]:
    joined: list[Period] = []
    for start, end in sorted(period for period in periods if period[0] < period[1]):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def _clip(periods: Iterable[Period], within: Period) -> list[Period]:
    return merged((max(start, within[0]), min(end, within[1])) for start, end in periods)


def _read_time(period: Period, unread: list[Period]) -> timedelta:
    return period[1] - period[0] - sum((end - start for start, end in _clip(unread, period)), timedelta())
