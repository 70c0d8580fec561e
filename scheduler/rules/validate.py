"""What is refused on saving, because no remote could run it or no rule could decide it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import pairwise

from scheduler.rules.dates import LAST_YEAR, ONE_DAY
from scheduler.rules.phrases import WEEKDAY_NAMES, Phrase, Refusal
from scheduler.rules.resolve import rulings, spans_of, strength
from scheduler.rules.schedule import Routine, Schedule, Season, SpecialDay
from scheduler.rules.sun import Place

MOST_INTERVALS = 10
# Every month and day but 29 February falls on every weekday within this time.
_EVERY_WEEKDAY = timedelta(days=12 * 366)


def validate_all(schedules: Iterable[Schedule], now: datetime) -> None:
    """Thousands of circuits can share their rules, and each set of rules is checked once."""
    seen = set()
    for schedule in schedules:
        if schedule.likeness not in seen:
            seen.add(schedule.likeness)
            validate(schedule, now.astimezone(schedule.place.zone).date())


def validate(schedule: Schedule, today: date) -> None:
    if schedule.follows_sun and not schedule.place.has_position:
        raise Refusal(
            Phrase(
                "%(circuit)s would follow the sun, but its building has no position. "
                "Give the building a latitude and a longitude first.",
                circuit=schedule.name,
            )
        )
    if tie := _tie(schedule.special_days, today):
        raise Refusal(
            Phrase(
                "%(circuit)s has two special days of the same length on %(date)s: “%(one)s” and “%(other)s”. "
                "Change or remove one.",
                circuit=schedule.name,
                **tie,
            )
        )
    _check_capacity(schedule, today)


def validate_routine(routine: Routine, today: date) -> None:
    """What is wrong with a routine in any building, also while no circuit uses it."""
    if tie := _tie(routine.seasons, today):
        raise Refusal(
            Phrase("The seasons “%(one)s” and “%(other)s” have the same length and both cover %(date)s.", **tie)
        )
    schedule = Schedule(routine.name, Place("UTC"), routine)
    if not schedule.follows_sun:
        _check_capacity(schedule, today)


def too_many_intervals(circuit: str, day: Phrase | date, count: int) -> Refusal:
    return Refusal(
        Phrase(
            "%(circuit)s would have %(count)s intervals on %(day)s, counting any that run on from the night "
            "before. A remote holds %(most)s.",
            circuit=circuit,
            count=count,
            day=day,
            most=MOST_INTERVALS,
        )
    )


def _check_capacity(schedule: Schedule, today: date) -> None:
    longest = max(map(len, schedule.all_hours), default=0)
    tails = max((sum(i.overnight or i.follows_sun for i in hours) for hours in schedule.all_hours), default=0)
    if longest + tails <= MOST_INTERVALS:
        return
    # A disabled circuit keeps its tables, ready for when it is enabled.
    schedule = replace(schedule, enabled=True)
    for start, end in _stretches(schedule, today):
        ruled = rulings(schedule, start - ONE_DAY, end)
        for index in range(1, len(ruled)):
            day, before, ruling = start + timedelta(days=index - 1), ruled[index - 1], ruled[index]
            count = len(spans_of(ruling.hours, before.hours, schedule.place, day))
            if count > MOST_INTERVALS:
                weekday = WEEKDAY_NAMES[day.weekday()]
                if ruling.source != "week" or before.source != "week":
                    weekday = Phrase(
                        "%(weekday)s %(date)s (%(reason)s)", weekday=weekday, date=day, reason=ruling.reason
                    )
                raise too_many_intervals(schedule.name, weekday, count)


def _stretches(schedule: Schedule, today: date) -> Iterator[tuple[date, date]]:
    horizon = today + _EVERY_WEEKDAY
    yield today, horizon
    rules: tuple[Season | SpecialDay, ...] = schedule.special_days
    for rule in rules + (schedule.routine.seasons if schedule.routine else ()):
        for edge in (rule.dates.first, rule.dates.last):
            if isinstance(edge, date) and edge >= horizon:
                yield edge, edge + timedelta(days=8)


def _tie(rules: Sequence[Season | SpecialDay], today: date) -> dict[str, object] | None:
    if len(rules) < 2:
        return None
    found = []
    for rule in rules:
        # The weekdays of the calendar repeat after 28 years.
        end = today + timedelta(days=28 * 366) if rule.dates.yearly else date(LAST_YEAR, 12, 31)
        found += [(strength(rule, *span), span, rule.name) for span in rule.dates.spans(today, end)]
    found.sort()
    for (rank, span, name), (next_rank, next_span, next_name) in pairwise(found):
        if rank == next_rank and next_span[0] <= span[1]:
            return {"one": name, "other": next_name, "date": max(next_span[0], today)}
    return None
