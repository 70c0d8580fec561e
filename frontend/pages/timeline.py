"""A circuit's days, as rows to draw: its hours, the reason for them, and the overrides that lay over them."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from django.db.models.functions import Coalesce
from django.utils import timezone

from scheduler.models import Circuit, Override
from scheduler.rules.dates import FIRST_YEAR, LAST_YEAR, ONE_DAY
from scheduler.rules.hours import DAY
from scheduler.rules.resolve import Day, Span, resolve_days
from scheduler.rules.schedule import Schedule

_MOST_OVERRIDES = 60


@dataclass(frozen=True)
class Row:
    day: Day
    overrides: list[tuple[Span, Override]]
    minute: int | None  # now, if the day is today

    @property
    def override_spans(self) -> list[Span]:
        return [span for span, _ in self.overrides]


@dataclass(frozen=True)
class Timeline:
    chosen: date
    length: int
    rows: list[Row]
    in_the_past: bool  # wholly, so that today's schedule may not be the one that ran

    @property
    def one_day(self) -> bool:
        return self.length == 1

    @property
    def earlier(self) -> str:
        return str(self.chosen - timedelta(days=self.length))

    @property
    def later(self) -> str:
        return str(self.chosen + timedelta(days=self.length))


def timeline_of(circuit: Circuit, schedule: Schedule, typed_date: str, *, one_day: bool) -> Timeline:
    """Of that day or its week. What is not a date gives today."""
    zone = schedule.place.zone
    now = timezone.now().astimezone(zone)
    try:
        chosen = date.fromisoformat(typed_date)
    except ValueError:
        chosen = now.date()
    if not FIRST_YEAR <= chosen.year <= LAST_YEAR:
        chosen = now.date()
    first, length = (chosen, 1) if one_day else (chosen - timedelta(days=chosen.weekday()), 7)
    last = first + timedelta(days=length - 1)
    start, end = (datetime.combine(day, time(), zone) for day in (first, last + ONE_DAY))
    begun = circuit.overrides.filter(started_at__lt=end).annotate(end=Coalesce("ended_at", "until", end))
    overrides = list(begun.filter(end__gt=start)[:_MOST_OVERRIDES])[::-1]

    def minute_of(moment: datetime, day: date) -> int:
        local = moment.astimezone(zone)
        return (local.date() - day).days * DAY + local.hour * 60 + local.minute

    rows = []
    for day in resolve_days(schedule, first, last):
        spans = [(minute_of(each.started_at, day.date), minute_of(each.end, day.date), each) for each in overrides]
        touching: list[tuple[Span, Override]] = [
            ((max(a, 0), min(b, DAY)), each) for a, b, each in spans if a < DAY and b > 0
        ]
        rows.append(Row(day, touching, minute_of(now, day.date) if day.date == now.date() else None))
    return Timeline(chosen, length, rows, last < now.date())
