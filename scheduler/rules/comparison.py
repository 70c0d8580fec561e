"""On which days of the coming year a change of schedule switches a circuit otherwise, and for how much longer."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta

from scheduler.rules.clock_changes import start_of
from scheduler.rules.dates import ONE_DAY
from scheduler.rules.explain import changes, scheduled_on
from scheduler.rules.hours import DAY
from scheduler.rules.resolve import Day, resolve_days
from scheduler.rules.schedule import Schedule
from scheduler.rules.sun import Place

YEAR = timedelta(days=365)

Gains = dict[date, float]  # hours more on, for each day that differs; 0 where they only move


class Comparison:
    """For one edit of a routine, over the 365 days from each building's today.

    Thousands of circuits share a routine and differ only by their special days. So the year is compared once
    without those, and then only the days that they touch.
    """

    def __init__(self, now: datetime) -> None:
        self._now = now
        self._known: dict[object, Gains] = {}
        self._hours: dict[object, float] = {}

    def hours_gained(self, before: Schedule, after: Schedule) -> float:
        key = before.likeness
        if (hours := self._hours.get(key)) is None:
            hours = self._hours[key] = sum(self.gains(before, after).values())
        return hours

    def gains(self, before: Schedule, after: Schedule) -> Gains:
        today = self._now.astimezone(before.place.zone).date()
        last = today + YEAR - ONE_DAY
        plain = _ordinary(before), _ordinary(after)
        key = plain[0].likeness, plain[1].place
        if key not in self._known:
            self._known[key] = dict(_gains(*plain, today, last))
        gains = dict(self._known[key])
        for special in before.special_days:
            for start, end in special.dates.spans(today - ONE_DAY, last):
                # The day after has its overnight tail.
                start, end = max(start, today), min(end + ONE_DAY, last)
                for offset in range((end - start).days + 1):
                    gains.pop(start + timedelta(offset), None)
                gains.update(_gains(before, after, start, end))
        return gains


def _ordinary(schedule: Schedule) -> Schedule:
    plain = replace(schedule, special_days=())
    return plain if plain.follows_sun else replace(plain, place=Place(plain.place.timezone))


def _gains(before: Schedule, after: Schedule, first: date, last: date) -> Iterator[tuple[date, float]]:
    for old, new in zip(resolve_days(before, first, last), resolve_days(after, first, last), strict=True):
        if old.spans != new.spans:
            yield old.date, _hours_on(after, new) - _hours_on(before, old)


def _hours_on(schedule: Schedule, day: Day) -> float:
    """As time passes: an hour that the clock skips is not counted, and one that it repeats counts twice."""
    since, end = (start_of(each, schedule.place.zone) for each in (day.date, day.date + ONE_DAY))
    if end - since == timedelta(minutes=DAY):
        return sum(stop - start for start, stop in day.spans) / 60
    total, on = timedelta(), scheduled_on(schedule, since)
    for moment, turns_on in [*changes(schedule, since, end), (end, False)]:
        if on:
            total += moment - since
        since, on = moment, turns_on
    return total / timedelta(hours=1)
