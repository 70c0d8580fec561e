"""When a time zone next moves its clocks. zoneinfo does not list its transitions, so they are searched."""

from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo


def next_clock_change(timezone: str, after: datetime) -> datetime | None:
    """The first instant with another offset, this year or the next."""
    year = after.astimezone(UTC).year
    changes = _changes_in(timezone, year) + _changes_in(timezone, year + 1)
    return next((change for change in changes if change > after), None)


def next_midnight(timezone: str, after: datetime) -> datetime:
    """The first instant of the next local date, also where 00:00 is skipped or 23:00 comes twice."""
    zone = ZoneInfo(timezone)
    return start_of(after.astimezone(zone).date() + timedelta(days=1), zone)


def start_of(day: date, zone: ZoneInfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


@lru_cache(maxsize=256)
def _changes_in(timezone: str, year: int) -> tuple[datetime, ...]:
    zone = ZoneInfo(timezone)

    def offset(second: int) -> timedelta | None:
        return datetime.fromtimestamp(second, zone).utcoffset()

    first, last = (int(datetime(y, 1, 1, tzinfo=UTC).timestamp()) for y in (year, year + 1))
    changes = []
    for low in range(first - 1, last - 1, 86400):
        high = low + 86400
        if offset(low) != offset(high):
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == offset(low) else (low, middle)
            changes.append(datetime.fromtimestamp(high, UTC))
    return tuple(changes)
