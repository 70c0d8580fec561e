"""The daily sheet as CSV and as XLSX. Names and labels are users' text, and stay text."""

import io

from django.utils.translation import gettext

from devices.csv_files import csv_bytes
from devices.meters.quantities import ENERGY
from devices.meters.sheets import Sheet
from scheduler.wording import say

Cell = str | float | None


def file_content(sheet: Sheet, kind: str) -> bytes:
    return csv_bytes(_cells(sheet)) if kind == "csv" else _as_xlsx(_cells(sheet), str(sheet.day))


def _cells(sheet: Sheet) -> list[list[Cell]]:
    counted = ENERGY in sheet.meter.register_map.points
    heading: list[Cell] = [
        *(gettext("Meter"), gettext("Date"), gettext("Hour"), gettext("Time zone"), gettext("Minutes measured")),
        *(gettext("Energy used (kWh)"), gettext("Energy from")),
        *[gettext("Energy counter (kWh)")] * counted,
        *(f"{say(point.label)} ({point.unit})" if point.unit else say(point.label) for point in sheet.columns),
    ]
    rows = [heading]
    for row in sheet.rows:
        source = None if row.kwh is None else gettext("power") if row.integrated else gettext("counter")
        rows.append(
            [
                *(sheet.meter.name, str(sheet.day), f"{row.start:%H:%M}", row.offset, row.minutes, row.kwh, source),
                *[row.counter] * counted,
                *(row.averages.get(point.name) for point in sheet.columns),
            ]
        )
    return rows


def _as_xlsx(rows: list[list[Cell]], title: str) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        page = book.add_worksheet(title)
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        decimals = book.add_format({"num_format": "#,##0.00"})
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                if isinstance(cell, str):
                    page.write_string(y, x, cell, None if y else heading)
                elif cell is not None:
                    page.write_number(y, x, cell, decimals)
        page.set_column(0, 0, 24)
        page.set_column(1, len(rows[0]) - 1, 13)
        page.set_row(0, 62)
        page.freeze_panes(1, 3)
        page.set_landscape()
    return content.getvalue()
