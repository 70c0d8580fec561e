"""Importing 10,000 rows of each format into a calendar that a building follows, database included."""

import time
from datetime import timedelta

from django.utils import timezone

from scheduler.calendar_files.export import to_ics
from scheduler.calendar_files.results import Entry
from scheduler.calendar_import import import_calendar
from scheduler.editing import save
from scheduler.models import Calendar, Circuit
from scheduler.rules.dates import Dates
from tests.scheduler.calendar_files.samples import xlsx
from tests.sites import TESTER, make_building, make_routine

ROWS, TARGET_SECONDS = 10_000, 2


def main() -> None:
    today = timezone.localdate()
    rows = [(today + timedelta(days=2 * number), f"Closure {number}") for number in range(ROWS)]

    def csv(pattern):
        return ("Date;Name\n" + "".join(f"{day:{pattern}};{name}\n" for day, name in rows)).encode()

    files = {
        "CSV, 2027-01-31": csv("%Y-%m-%d"),
        "CSV, 31/01/2027": csv("%d/%m/%Y"),
        "CSV, Sunday 31 January 2027": csv("%A %d %B %Y"),
        "XLSX": xlsx({"Days": [("Date", "Name"), *rows]}),
        "ICS": to_ics("Site", [Entry(Dates(day, day), name) for day, name in rows], today),
    }
    routine = make_routine(holiday=[])
    for label, data in files.items():
        calendar = save(Calendar(name=label), TESTER)
        building = save(make_building(label), TESTER, calendars=[calendar])
        save(Circuit(building=building, name="Hall", routine=routine), TESTER)
        started, processor = time.perf_counter(), time.process_time()
        result = import_calendar(data, "days", calendar, TESTER)
        seconds, processor = time.perf_counter() - started, time.process_time() - processor
        assert len(result.added) == calendar.days.count() == ROWS
        print(f"{label:28} {seconds:5.2f} s ({processor:.2f} s of processor); target under {TARGET_SECONDS} s")
