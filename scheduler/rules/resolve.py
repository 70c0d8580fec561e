"""Routines, calendars and the sun → a circuit's on-intervals for a date, with the reason for each."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple, TypeVar

from scheduler.rules.dates import ONE_DAY
from scheduler.rules.hours import DAY, Hours, Interval, Time, clock_text
from scheduler.rules.phrases import Phrase
from scheduler.rules.schedule import Routine, Schedule, Season, SpecialDay
from scheduler.rules.sun import Place, daylight

Span = tuple[int, int]  # minutes from midnight; the start is included and the end is not
Spans = tuple[Span, ...]
Source = Literal["disabled", "special day", "calendar", "season", "week", "none"]
Ranked = TypeVar("Ranked", Season, SpecialDay)
_ANYWHERE, _ANY_DAY = Place("UTC"), date(2000, 1, 2)


class Ruling(NamedTuple):
    """The rule that won a date, and the hours that it gives."""

    hours: Hours
    source: Source
    name: str = ""
    within: str = ""  # the calendar of a holiday, the routine of a season

    @property
    def reason(self) -> Phrase:
        match self.source:
            case "disabled":
                return Phrase("The circuit is disabled")
            case "special day":
                return Phrase("Special day %(name)s", name=self.name)
            case "calendar" if self.name:
                return Phrase("%(name)s, calendar %(calendar)s", name=self.name, calendar=self.within)
            case "calendar":
                return Phrase("A day in calendar %(calendar)s", calendar=self.within)
            case "season":
                return Phrase("Season %(name)s, routine %(routine)s", name=self.name, routine=self.within)
            case "week":
                return Phrase("Routine %(name)s", name=self.name)
        return Phrase("The circuit has no routine")


class OnInterval(NamedTuple):
    start: int
    end: int
    ruling: Ruling
    from_yesterday: bool


class Day(NamedTuple):
    date: date
    ruling: Ruling
    intervals: tuple[OnInterval, ...]  # as ruled, cut to this date; they may overlap
    spans: Spans  # merged

    def is_on(self, minute: int) -> bool:
        return covers(self.spans, minute)

    def ruling_at(self, minute: int) -> Ruling:
        return next((i.ruling for i in self.intervals if i.start <= minute < i.end), self.ruling)


def resolve(schedule: Schedule, day: date) -> Day:
    return next(resolve_days(schedule, day, day))


def resolve_days(schedule: Schedule, start: date, end: date) -> Iterator[Day]:
    ruled = rulings(schedule, start - ONE_DAY, end)
    for index in range(1, len(ruled)):
        day, before, ruling = start + timedelta(days=index - 1), ruled[index - 1], ruled[index]
        tails = _tails(before.hours, schedule.place, day)
        heads = _heads(ruling.hours, schedule.place, day)
        intervals = [OnInterval(*span, before, True) for span in tails]
        intervals += [OnInterval(*span, ruling, False) for span in heads]
        yield Day(day, ruling, tuple(intervals), merge(tails + heads))


def rulings(schedule: Schedule, start: date, end: date) -> list[Ruling]:
    """One for each date, `end` included. The weakest rules are laid down first and the stronger over them."""
    if not schedule.enabled:
        return [Ruling((), "disabled")] * ((end - start).days + 1)
    ruled = ordinary_rulings(schedule.routine, start, end)
    origin = start.toordinal()
    if schedule.routine and (holiday := schedule.routine.holiday) is not None:
        for calendar in reversed(schedule.calendars):
            for day, name in calendar.between(start, end).items():
                ruled[day.toordinal() - origin] = Ruling(holiday, "calendar", name, calendar.name)
    for special, indexes in _weakest_first(schedule.special_days, start, end):
        ruled[indexes.start : indexes.stop] = [Ruling(special.hours, "special day", special.name)] * len(indexes)
    return ruled


def ordinary_rulings(routine: Routine | None, start: date, end: date) -> list[Ruling]:
    """By week and season alone."""
    length, shift = (end - start).days + 1, start.weekday()
    if routine is None:
        return [Ruling((), "none")] * length

    def repeated(week: list[Ruling]) -> list[Ruling]:
        return (week * (length // 7 + 2))[shift : shift + length]

    ruled = repeated([Ruling(hours, "week", routine.name) for hours in routine.week])
    for season, indexes in _weakest_first(routine.seasons, start, end):
        seasonal = repeated([Ruling(hours, "season", season.name, routine.name) for hours in season.week])
        ruled[indexes.start : indexes.stop] = seasonal[indexes.start : indexes.stop]
    return ruled


def strength(rule: Season | SpecialDay, first: date, last: date) -> tuple[bool, int]:
    """A dated rule beats a yearly one, then the shorter range."""
    return not rule.dates.yearly, (first - last).days


def _weakest_first(rules: Sequence[Ranked], start: date, end: date) -> Iterator[tuple[Ranked, range]]:
    found = [(rule, first, last) for rule in rules for first, last in rule.dates.spans(start, end)]
    for rule, first, last in sorted(found, key=lambda each: strength(*each)):
        yield rule, range((max(first, start) - start).days, (min(last, end) - start).days + 1)


def spans_of(hours: Hours, before: Hours, place: Place, day: date) -> Spans:
    """What is on during `day`, given its own hours and those of the day before."""
    fixed = _fixed_spans(hours, before)
    return fixed if fixed is not None else merge(_tails(before, place, day) + _heads(hours, place, day))


def sun_edges(hours: Hours, before: Hours, place: Place, day: date) -> set[int]:
    """The minutes of `day` at which the sun, and no clock time, starts or ends an interval."""
    by_sun: set[int] = set()
    by_clock = {0, DAY}
    for some_hours, its_day, shift in ((hours, day, 0), (before, day - ONE_DAY, DAY)):
        for interval in some_hours:
            for time, minute in zip(interval, _span(interval, place, its_day), strict=True):
                (by_clock if time.anchor == "clock" else by_sun).add(minute - shift)
    return by_sun - by_clock


def merge(spans: Iterable[Span]) -> Spans:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return tuple(merged)


def covers(spans: Iterable[Sequence[int]], minute: int) -> bool:
    return any(start <= minute < end for start, end in spans)


def span_texts(spans: Iterable[Span]) -> list[str]:
    return [f"{clock_text(start)}-{clock_text(end)}" for start, end in spans]


@lru_cache(maxsize=16384)
def _fixed_spans(hours: Hours, before: Hours) -> Spans | None:
    """The spans where they are the same on every date and in every place."""
    if any(interval.follows_sun for interval in hours + before):
        return None
    return merge(_tails(before, _ANYWHERE, _ANY_DAY) + _heads(hours, _ANYWHERE, _ANY_DAY))


def _heads(hours: Hours, place: Place, day: date) -> list[Span]:
    heads = []
    for interval in hours:
        start, end = _span(interval, place, day)
        if start < end and start < DAY:
            heads.append((start, end if end < DAY else DAY))
    return heads


def _tails(before: Hours, place: Place, day: date) -> list[Span]:
    tails = []
    for interval in before:
        start, end = _span(interval, place, day - ONE_DAY)
        if end > DAY and start < end:
            tails.append((start - DAY if start > DAY else 0, end - DAY))
    return tails


def _span(interval: Interval, place: Place, day: date) -> Span:
    """Minutes from the midnight that starts `day`, up to two days on. An empty one does not end later."""
    if interval.start.anchor == "clock" == interval.end.anchor:
        start, end = interval.start.minutes, interval.end.minutes
        return start, end + DAY if end < start else end
    start = _minute(interval.start, place, day)
    if interval.overnight:
        return max(start, 0), DAY + min(_minute(interval.end, place, day + ONE_DAY), DAY)
    end = _minute(interval.end, place, day)
    # A sun that never sets ends the interval with its day.
    return max(start, 0), end if end < 2 * DAY else DAY


def _minute(time: Time, place: Place, day: date) -> int:
    return time.minutes if time.anchor == "clock" else daylight(place, day).minute_of(time)
