"""Saying how far a long backup or restore has come."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Progress = Callable[[str], None]
Row = TypeVar("Row")

_ROWS_BETWEEN_REPORTS = 250_000


def reporting(rows: Iterable[Row], work: str, progress: Progress) -> Iterator[Row]:
    for count, row in enumerate(rows, 1):
        if count % _ROWS_BETWEEN_REPORTS == 0:
            progress(f"{work}: {count:,} rows so far")
        yield row
