"""CSV files for spreadsheets, in which users' text stays text."""

import csv
from collections.abc import Iterable
from types import SimpleNamespace

CSV_TYPE = "text/csv; charset=utf-8"
_FORMULA = ("=", "+", "-", "@")


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    return csv_file(csv_parts(rows))


def csv_parts(rows: Iterable[Iterable[object]]) -> list[str]:
    """Each as CSV with no line end. Parts may be joined with commas, so a large file need not quote one twice."""
    lines: list[str] = []
    # A spreadsheet would run text that starts like a formula.
    csv.writer(SimpleNamespace(write=lines.append)).writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA) else cell for cell in row]
        for row in rows
    )
    return [line[:-2] for line in lines]


def csv_file(lines: Iterable[str]) -> bytes:
    # Excel takes a file for UTF-8 only by its byte order mark.
    return "\r\n".join([*lines, ""]).encode("utf-8-sig")
