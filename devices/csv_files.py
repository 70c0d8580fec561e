"""CSV files for spreadsheets, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable

CSV_TYPE = "text/csv; charset=utf-8"


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    # A spreadsheet would run text that starts like a formula.
    csv.writer(text).writerows(
        [f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell for cell in row]
        for row in rows
    )
    # Excel takes a file for UTF-8 only by its byte order mark.
    return text.getvalue().encode("utf-8-sig")
