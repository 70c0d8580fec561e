"""Whole days from a start and an end that have times of day."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from scheduler.calendar_files.findings import Findings
from scheduler.calendar_files.results import Choice
from scheduler.rules.dates import ONE_DAY
from scheduler.rules.phrases import Phrase

_LAST_MINUTE = time(23, 59)


def zone_named(name: str) -> tzinfo | None:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def given_zone(findings: Findings) -> tzinfo | None:
    name = findings.options.time_zone
    if name and not zone_named(name):
        raise findings.refusal(Phrase("There is no time zone “%(name)s”.", name=name))
    return zone_named(name) if name else None


def days_between(start: datetime, end: datetime, zone: tzinfo | None, findings: Findings) -> tuple[date, date, bool]:
    """The first and the last day touched, and whether either is only touched in part."""
    if start.tzname() == "UTC" and start.time() != time():
        end = end.replace(tzinfo=end.tzinfo or UTC)
        hours = (end - start) / timedelta(hours=1)
        if zone:
            start, end = start.astimezone(zone), end.astimezone(zone)
        elif hours >= 23 and round(hours) % 24 in (0, 1, 23):
            findings.ask(
                Phrase(
                    "Some days run from midnight to midnight in a time zone that the file does not name. "
                    "Each was moved to the nearest midnight."
                ),
                "time_zone",
                [],
                [],
            )
            start, end = (datetime.combine((moment + ONE_DAY / 2).date(), time()) for moment in (start, end))
    whole = start.time() == time() and (end.time() == time() or end.time() >= _LAST_MINUTE)
    last = end.date() - ONE_DAY if end.time() == time() else end.date()
    return start.date(), max(last, start.date()), not whole


def end_day_choices(rows: int) -> list[Choice]:
    return [
        Choice("included", Phrase("The end is the last day off"), rows),
        Choice("excluded", Phrase("The end is the first day back"), rows),
    ]
