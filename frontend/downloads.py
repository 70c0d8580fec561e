"""A file as the answer to a request."""

import re

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from devices.csv_files import CSV_TYPE

CONTENT_TYPES = {
    "csv": CSV_TYPE,
    "ics": "text/calendar; charset=utf-8",
    "toml": "application/toml; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(content: bytes, kind: str, *name: object) -> HttpResponse:
    """`kind` is the file's ending. The parts of its name may be users' text."""
    stem = "-".join(filter(None, (re.sub(r"\W+", "-", str(part)).strip("-")[:80] for part in name)))
    headers = {"Content-Disposition": content_disposition_header(True, f"{stem}.{kind}")}
    return HttpResponse(content, content_type=CONTENT_TYPES[kind], headers=headers)
