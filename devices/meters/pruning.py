"""Deleting old history, so that each meter's storage is bounded."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Max, QuerySet

from devices.meters.models import Meter, Rollup

SAMPLES_KEPT = timedelta(days=2)
HOURS_KEPT = timedelta(days=400)
DAYS_KEPT = timedelta(days=3660)
# Each statement holds SQLite's one write lock, for which an override may be waiting.
_BATCH = 1000


def prune(now: datetime) -> None:
    for meter in Meter.objects.all():
        days = meter.rollups.filter(span=Rollup.Span.DAY)
        old: list[QuerySet[Any]] = [meter.samples.filter(at__lt=now - SAMPLES_KEPT)]
        # Hours go by whole days, whose own rows then stand in for them.
        if hours_end := days.filter(end__lte=now - HOURS_KEPT).aggregate(end=Max("end"))["end"]:
            old.append(meter.rollups.filter(span=Rollup.Span.HOUR, start__lt=hours_end))
        if days_end := days.filter(end__lte=now - DAYS_KEPT).aggregate(end=Max("end"))["end"]:
            Meter.objects.filter(pk=meter.pk).update(history_from=days_end)
            old += [days.filter(end__lte=days_end), meter.gaps.filter(end__lte=days_end)]
        for rows in old:
            while batch := list(rows.values_list("pk", flat=True)[:_BATCH]):
                rows.model.objects.filter(pk__in=batch).delete()
