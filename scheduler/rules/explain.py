"""For any circuit and moment: on or off, why, and when that next changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

from scheduler.rules.clock_changes import next_clock_change
from scheduler.rules.hours import DAY
from scheduler.rules.phrases import Phrase
from scheduler.rules.resolve import resolve, resolve_days
from scheduler.rules.schedule import Override, Schedule

LOOK_AHEAD = timedelta(days=367)
# Nearly every answer lies within a week, so the year is resolved only when it does not.
_FIRST_LOOK = timedelta(days=8)


@dataclass(frozen=True)
class Answer:
    on: bool
    reason: Phrase
    next_change: datetime | None  # in the building's zone; None when there is none within a year


def explain(schedule: Schedule, moment: datetime, override: Override | None = None) -> Answer:
    if schedule.enabled and override and override.in_force(moment):
        change = override.until
        if change and scheduled_on(schedule, change) == override.on:
            change = next_change(schedule, change)
        by = Phrase("Overridden by %(owner)s", owner=override.owner) if override.owner else Phrase("Overridden")
        return Answer(override.on, by, change.astimezone(schedule.place.zone) if change else None)
    local = moment.astimezone(schedule.place.zone)
    day, minute = resolve(schedule, local.date()), local.hour * 60 + local.minute
    return Answer(day.is_on(minute), day.ruling_at(minute).reason, next_change(schedule, moment))


def scheduled_on(schedule: Schedule, moment: datetime) -> bool:
    local = moment.astimezone(schedule.place.zone)
    return resolve(schedule, local.date()).is_on(local.hour * 60 + local.minute)


def next_change(schedule: Schedule, after: datetime) -> datetime | None:
    after = after.astimezone(UTC)
    for ahead in (_FIRST_LOOK, LOOK_AHEAD):
        for moment, _ in changes(schedule, after, after + ahead):
            return moment.astimezone(schedule.place.zone)
    return None


def changes(schedule: Schedule, start: datetime, end: datetime) -> Iterator[tuple[datetime, bool]]:
    """Each switching after `start` and before `end`, in UTC, with the state that it leads to.

    A remote follows its wall clock. So an hour that is skipped is never on, and one that comes twice is
    run twice.
    """
    start, end = start.astimezone(UTC), end.astimezone(UTC)
    on = scheduled_on(schedule, start)
    while start < end:
        stop = min(next_clock_change(schedule.place.timezone, start) or end, end)
        offset = start.astimezone(schedule.place.zone).utcoffset() or timedelta()
        for day in resolve_days(schedule, (start + offset).date(), (stop + offset).date()):
            midnight = datetime.combine(day.date, time(), UTC) - offset
            for minute in sorted({0, *(edge for span in day.spans for edge in span)} - {DAY}):
                moment = midnight + timedelta(minutes=minute)
                if start < moment < stop and day.is_on(minute) != on:
                    on = not on
                    yield moment, on
        if stop < end and scheduled_on(schedule, stop) != on:
            on = not on
            yield stop, on
        start = stop
