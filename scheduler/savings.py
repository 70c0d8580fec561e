"""The yearly effect of an edit that is not saved yet, with each circuit's rated power and tariff."""

from collections.abc import Mapping

from django.utils import timezone

from scheduler.models import Circuit
from scheduler.rules.schedule import Schedule
from scheduler.rules.yearly_change import ChangedCircuit, YearlyChange, yearly_change
from scheduler.schedules import in_batches

_RATING = ("watts", "building__tariff", "building__currency")


def yearly_effect(changed: Mapping[int, tuple[Schedule, Schedule]]) -> YearlyChange:
    """Takes what `routine_changes.preview` returns."""
    circuits = [
        ChangedCircuit(*changed[pk], watts, tariff, currency)
        for batch in in_batches(changed)
        for pk, watts, tariff, currency in Circuit.objects.filter(pk__in=batch).order_by().values_list("pk", *_RATING)
    ]
    return yearly_change(circuits, timezone.now())
