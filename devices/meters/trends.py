"""A meter's history as points to draw. Points are joined only within a run, so a gap stays a gap."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.db.models.fields.json import KeyTransform
from django.utils import timezone

from devices.meters.models import Meter, Rollup
from scheduler.rules.phrases import Phrase

_MOST_POINTS = 360


class Range(NamedTuple):
    label: Phrase
    length: timedelta
    span: str | None  # of the roll-ups that it is drawn from; None for samples


RANGES = {
    "2h": Range(Phrase("2 hours"), timedelta(hours=2), None),
    "24h": Range(Phrase("24 hours"), timedelta(days=1), None),
    "7d": Range(Phrase("7 days"), timedelta(days=7), Rollup.Span.HOUR),
    "30d": Range(Phrase("30 days"), timedelta(days=30), Rollup.Span.HOUR),
    "1y": Range(Phrase("A year"), timedelta(days=365), Rollup.Span.DAY),
}


class TrendPoint(NamedTuple):
    at: datetime
    mean: float
    least: float
    most: float
    samples: int


@dataclass(frozen=True)
class Trend:
    start: datetime
    end: datetime
    runs: dict[str, list[list[TrendPoint]]]  # by value


class Used(NamedTuple):
    start: datetime
    end: datetime
    kwh: float
    integrated: bool


def trend(meter: Meter, names: Sequence[str], period: Range) -> Trend:
    end = timezone.now()
    start = end - period.length
    numbers = [KeyTransform(name, "numbers") for name in names]
    if period.span:
        rows = list(_rollups(meter, period.span, start, end).values_list("start", "end", *numbers))
        runs = {name: list(_runs_of_rollups(rows, n, start, end)) for n, name in enumerate(names, 2)}
    else:
        samples = meter.samples.filter(at__range=(start, end)).order_by("at")
        rows = list(samples.values_list("at", "after_gap", *numbers))
        width = period.length.total_seconds() / _MOST_POINTS
        runs = {name: [_thin(run, width) for run in _runs_of_samples(rows, n)] for n, name in enumerate(names, 2)}
    return Trend(start, end, runs)


def energy_used(meter: Meter, period: Range) -> tuple[datetime, datetime, list[Used]]:
    """The range's ends, and its hours, or beyond a week its days."""
    end = timezone.now()
    start = end - period.length
    span = Rollup.Span.DAY if period.length > timedelta(days=7) else Rollup.Span.HOUR
    rows = _rollups(meter, span, start, end).exclude(kwh=None).values_list("start", "end", "kwh", "integrated")
    return start, end, [Used(first, last, kwh or 0, integrated) for first, last, kwh, integrated in rows]


def _rollups(meter: Meter, span: str, start: datetime, end: datetime) -> QuerySet[Rollup]:
    # The bound on `start` is there for the index.
    return meter.rollups.filter(span=span, start__range=(start - timedelta(days=2), end), end__gt=start).order_by(
        "start"
    )


def _runs_of_rollups(rows: Iterable[Any], column: int, start: datetime, end: datetime) -> Iterator[list[TrendPoint]]:
    run: list[TrendPoint] = []
    reached = start
    for row in rows:
        if row[column] is None:
            continue
        if run and row[0] > reached:
            yield run
            run = []
        first, reached = max(row[0], start), min(row[1], end)
        count, total, least, most = row[column]
        run.append(TrendPoint(first + (reached - first) / 2, total / count, least, most, count))
    if run:
        yield run


def _runs_of_samples(rows: Iterable[Any], column: int) -> Iterator[list[tuple[datetime, float]]]:
    run: list[tuple[datetime, float]] = []
    for row in rows:
        if run and (row[1] or row[column] is None):
            yield run
            run = []
        if row[column] is not None:
            run.append((row[0], row[column]))
    if run:
        yield run


def _thin(run: list[tuple[datetime, float]], seconds: float) -> list[TrendPoint]:
    points = []
    for _, samples in groupby(run, lambda sample: sample[0].timestamp() // seconds):
        times, numbers = zip(*samples, strict=True)
        middle = times[0] + (times[-1] - times[0]) / 2
        points.append(TrendPoint(middle, sum(numbers) / len(numbers), min(numbers), max(numbers), len(numbers)))
    return points
