"""Small holiday files, and short ways to read them."""

import io
import zipfile
from datetime import date

import pytest
import xlsxwriter

from scheduler.calendar_files.reading import read_calendar
from scheduler.calendar_files.results import CalendarRefused, Options

TODAY = date(2026, 12, 21)


def read(data, filename="holidays", **options):
    return read_calendar(data.encode() if isinstance(data, str) else data, filename, Options(**options), TODAY)


def shown(reading):
    return [f"{'..'.join(filter(None, entry.dates.texts))} {entry.name}".strip() for entry in reading.entries]


def days(entries, year):
    return sorted({str(day) for entry in entries for day in entry.dates.days(date(year, 1, 1), date(year, 12, 31))})


def refused(data, **options):
    with pytest.raises(CalendarRefused) as caught:
        read(data, **options)
    return caught.value


def asked(result):
    return [question.option for question in result.questions if not question.settled]


def ics(*events, head=""):
    body = "".join("BEGIN:VEVENT\n" + event.replace("|", "\n") + "\nEND:VEVENT\n" for event in events)
    return f"BEGIN:VCALENDAR\nVERSION:2.0\n{head}{body}END:VCALENDAR\n"


def xlsx(sheets, change=None, **settings):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy", "in_memory": True, **settings}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if change:
            change(sheet)
    return file.getvalue()


def archive(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return file.getvalue()
