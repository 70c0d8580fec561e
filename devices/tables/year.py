"""What a remote's circuits should do on each date of the coming year. The sun is only asked when it matters."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import compress, count
from operator import ne

from scheduler.rules.dates import ONE_DAY
from scheduler.rules.resolve import Spans, ordinary_rulings, rulings, spans_of, sun_edges
from scheduler.rules.schedule import Schedule
from scheduler.rules.sun import Place

DAYS_AHEAD = 365
_UNWIRED = Schedule("", Place("UTC"), enabled=False)


class CircuitYear:
    """Days are counted from today, which is 0."""

    def __init__(self, schedule: Schedule, dates: Sequence[date]) -> None:
        self.name, self.enabled, self.follows_sun = schedule.name, schedule.enabled, schedule.follows_sun
        self._place, self._dates = schedule.place, dates
        # A disabled circuit keeps its tables, so that enabling it again is one write.
        ruled = rulings(schedule if self.enabled else replace(schedule, enabled=True), dates[0] - ONE_DAY, dates[-1])
        # Both lists start with yesterday, whose hours may run on into today.
        self._hours = hours = [ruling.hours for ruling in ruled]
        self._usual = usual = [r.hours for r in ordinary_rulings(schedule.routine, dates[0] - ONE_DAY, dates[6])]
        self.week = [self._by_week(day) for day in range(7)]
        # The days whose rules, or those of the day before, differ from the coming week's. Their spans may not.
        unusual = {*compress(count(), map(ne, hours[1:], usual[1:] * 53))}
        if usual[0] == usual[7] == hours[0]:
            unusual |= {day + 1 for day in unusual if day < DAYS_AHEAD}
        else:
            unusual.update(compress(count(), map(ne, hours[:-1], usual[:7] * 53)))
        self.unusual = unusual if self.enabled else set()
        self._spans: list[Spans | None] = [None] * len(dates) if self.follows_sun else [*self.week] * 53
        # Without the sun, a few pairs of hours make up the whole year. Hashing them costs more than all else here.
        known: dict[tuple[int, int], Spans] = {}
        for day in () if self.follows_sun else unusual:
            if (spans := known.get(pair := (id(hours[day + 1]), id(hours[day])))) is None:
                spans = known[pair] = spans_of(hours[day + 1], hours[day], self._place, dates[day])
            self._spans[day] = spans

    def spans(self, day: int) -> Spans:
        if (spans := self._spans[day]) is None:
            spans = self._spans[day] = spans_of(self._hours[day + 1], self._hours[day], self._place, self._dates[day])
        return spans

    def departs(self, day: int) -> bool:
        """Whether the weekly table would be wrong for a reason other than the sun's drift."""
        if day not in self.unusual:
            return False
        return self.spans(day) != (self._by_week(day) if self.follows_sun else self.week[day % 7])

    def sun_edges(self, day: int) -> set[int]:
        """Of `week[day]`."""
        return sun_edges(self._usual[day + 1], self._usual[day], self._place, self._dates[day])

    def _by_week(self, day: int) -> Spans:
        return spans_of(self._usual[day % 7 + 1], self._usual[day % 7], self._place, self._dates[day])


class Year:
    def __init__(self, schedules: Sequence[Schedule | None], today: date) -> None:
        """`schedules` has one entry for each output: None where no circuit is wired."""
        self.dates = _dates_from(today)
        self.circuits = [CircuitYear(schedule or _UNWIRED, self.dates) for schedule in schedules]


@lru_cache(maxsize=8)
def _dates_from(today: date) -> tuple[date, ...]:
    return tuple(today + timedelta(days=day) for day in range(DAYS_AHEAD + 1))
