"""A building's own hours and days as instants in UTC, whatever its offset and however its clock changes."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

Period = tuple[datetime, datetime]

# Every offset in use is a whole number of these.
_QUARTER = timedelta(minutes=15)


def hour_around(at: datetime, zone: ZoneInfo) -> Period:
    at = at.astimezone(UTC)
    start = at.replace(minute=at.minute // 15 * 15, second=0, microsecond=0)
    end = start + _QUARTER
    # Bounded for the odd offsets of the past, with which no quarter starts an hour.
    while start.astimezone(zone).minute and at - start < 8 * _QUARTER:
        start -= _QUARTER
    while end.astimezone(zone).minute and end - at < 8 * _QUARTER:
        end += _QUARTER
    return start, end


def whole_day(day: date, zone: ZoneInfo) -> Period:
    start, end = (datetime.combine(each, time(), zone).astimezone(UTC) for each in (day, day + timedelta(days=1)))
    return start, end


def day_around(at: datetime, zone: ZoneInfo) -> Period:
    return whole_day(at.astimezone(zone).date(), zone)


def hours_of(day: date, zone: ZoneInfo) -> list[Period]:
    at, end = whole_day(day, zone)
    hours = []
    while at < end:
        hours.append((at, min(hour_around(at, zone)[1], end)))
        at = hours[-1][1]
    return hours
