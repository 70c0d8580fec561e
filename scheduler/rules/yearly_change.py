"""What a change of schedule adds or saves in a year: hours, and from rated power and a tariff, kWh and cost."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

from scheduler.rules.clock_changes import start_of
from scheduler.rules.explain import changes, scheduled_on
from scheduler.rules.schedule import Schedule

YEAR = timedelta(days=365)


class ChangedCircuit(NamedTuple):
    before: Schedule
    after: Schedule
    watts: int | None = None
    tariff: float | None = None
    currency: str = ""


@dataclass(frozen=True)
class YearlyChange:
    """Above 0 is added, below 0 is saved."""

    circuits: int
    hours: float  # of all circuits together
    kwh: float | None  # None if no circuit has a rated power
    costs: dict[str, float]  # by currency
    unrated: int  # circuits that are in neither `kwh` nor `costs`
    unpriced: int  # circuits that are in `kwh`, but have no tariff


def yearly_change(circuits: Iterable[ChangedCircuit], now: datetime) -> YearlyChange:
    """Over the 365 days from each building's today."""
    known: dict[object, float] = {}

    def hours_of(schedule: Schedule) -> float:
        # Hundreds of circuits differ only by name, and a calendar is slow to hash.
        alike = replace(schedule, name="", calendars=()), tuple(each.name for each in schedule.calendars)
        if alike not in known:
            today = now.astimezone(schedule.place.zone).date()
            known[alike] = scheduled_hours(schedule, today, today + YEAR)
        return known[alike]

    hours, kwh, priced = [], [], 0
    costs: dict[str, float] = defaultdict(float)
    for circuit in circuits:
        hours.append(hours_of(circuit.after) - hours_of(circuit.before))
        if circuit.watts is not None:
            kwh.append(hours[-1] * circuit.watts / 1000)
            if circuit.tariff is not None:
                costs[circuit.currency] += kwh[-1] * circuit.tariff
                priced += 1
    return YearlyChange(
        len(hours), sum(hours), sum(kwh) if kwh else None, dict(costs), len(hours) - len(kwh), len(kwh) - priced
    )


def scheduled_hours(schedule: Schedule, first: date, before: date) -> float:
    """As time passes: an hour that the clock skips is not counted, and one that it repeats counts twice."""
    since, end = (start_of(day, schedule.place.zone) for day in (first, before))
    total, on = timedelta(), scheduled_on(schedule, since)
    for moment, turns_on in [*changes(schedule, since, end), (end, False)]:
        if on:
            total += moment - since
        since, on = moment, turns_on
    return total / timedelta(hours=1)
