import csv
import io
import zipfile
from datetime import date, timedelta

import pytest
from python_calamine import CalamineWorkbook

from devices.meters.local_hours import whole_day
from devices.meters.models import MeterModel
from devices.meters.pruning import prune
from devices.meters.sheet_files import file_content
from devices.meters.sheets import daily_sheet
from scheduler.editing import save
from tests.devices.meters.rig import at, idle_bus, make_meter, read, read_steadily
from tests.sites import TESTER


@pytest.fixture(autouse=True)
def _afterwards(db, time_machine):
    time_machine.move_to(at("2028-01-01 00:00"))


def csv_rows(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def xlsx_rows(content):
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Madrid", "2027-03-28", [0, 1, *range(3, 24)]),
        ("Europe/Madrid", "2027-10-31", [0, 1, 2, *range(2, 24)]),
        ("America/Santiago", "2027-09-05", list(range(1, 24))),
        ("Asia/Kathmandu", "2027-06-01", list(range(24))),
    ],
)
def test_sheet_has_a_row_for_each_local_hour(zone, day, hours):
    meter, day = make_meter(idle_bus(zone), sample_seconds=900), date.fromisoformat(day)
    read_steadily(meter, *whole_day(day, meter.building.zone), 4, counter=1000)
    sheet = daily_sheet(meter, day)
    assert [(row.start.hour, row.start.minute) for row in sheet.rows] == [(hour, 0) for hour in hours]
    assert {(row.kwh, row.minutes, row.averages["power_total"]) for row in sheet.rows} == {(4, 60, 4)}
    assert [row.counter for row in sheet.rows] == [1003 + 4 * n for n in range(len(hours))]
    assert (sheet.energy.kwh, sheet.energy.complete) == (4 * len(hours), True)
    assert len({tuple(row[2:4]) for row in csv_rows(file_content(sheet, "csv"))[1:]}) == len(hours)


@pytest.mark.parametrize(("kind", "rows_of", "number"), [("csv", csv_rows, str), ("xlsx", xlsx_rows, float)])
def test_file_has_numbers_and_leaves_an_hour_with_no_reading_empty(kind, rows_of, number):
    meter, ten = make_meter(name="Cámara", sample_seconds=900), at("2027-01-12 10:00")
    read(meter, ten, power_total=2, energy_total=50.0)
    read(meter, ten + timedelta(minutes=15), power_total=5, energy_total=51.5)
    heading, *rows = rows_of(file_content(daily_sheet(meter, ten.date()), kind))
    nine, ten = (dict(zip(heading, row, strict=True)) for row in rows[9:11])
    columns = "Energy used (kWh)", "Energy counter (kWh)", "Active power, total (kW)"
    assert [ten[name] for name in ("Meter", "Hour", "Energy from")] == ["Cámara", "10:00", "counter"]
    assert [ten[name] for name in columns] == [number(1.5), number(51.5), number(3.5)]
    assert [nine[name] for name in columns] == ["", "", ""]


def test_energy_counted_in_a_gap_is_told_from_that_of_pruned_hours():
    meter, day = make_meter(sample_seconds=900), date(2027, 1, 12)
    for time, counter in (("08:00", 10), ("08:15", 11), ("14:00", 18)):
        read(meter, at(f"{day} {time}"), energy_total=counter)
    sheet = daily_sheet(meter, day)
    assert (sheet.energy.kwh, sheet.in_no_hour, sheet.pruned) == (8, 7, False)
    prune(at("2028-06-01 00:00"))
    sheet = daily_sheet(meter, day)
    assert (sheet.energy.kwh, sheet.in_no_hour, sheet.pruned) == (8, 0, True)


def test_names_and_labels_stay_text():
    save(MeterModel(name="own", text='[values]\nflow = { register = 0, label = "@SUM(A1)" }'), TESTER)
    meter = make_meter(name='=1+1,"x"', model="own")
    read(meter, at("2027-01-12 00:10"), flow=-2)
    sheet = daily_sheet(meter, date(2027, 1, 12))
    heading, first, *_ = csv_rows(file_content(sheet, "csv"))
    assert (heading[-1], first[0], first[-1]) == ("'@SUM(A1)", '\'=1+1,"x"', "-2.0")
    book = file_content(sheet, "xlsx")
    heading, first, *_ = xlsx_rows(book)
    assert (heading[-1], first[0]) == ("@SUM(A1)", meter.name)
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
