"""Thousands of ids in one URL or form field: "1-40,52"."""

import re
from collections.abc import Iterable
from itertools import groupby

Run = tuple[int, int]  # both ends included

_RUN = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18}))?")


def runs_of(ids: Iterable[int]) -> list[Run]:
    groups = groupby(enumerate(sorted(set(ids))), lambda pair: pair[1] - pair[0])
    return [(run[0][1], run[-1][1]) for run in (list(group) for _, group in groups)]


def spell(runs: Iterable[Run]) -> str:
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def parse(text: str) -> list[Run]:
    """Raises ValueError."""
    runs = []
    for part in filter(None, text.split(",")):
        match = _RUN.fullmatch(part)
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise ValueError(part)
        runs.append((int(match[1]), int(match[2] or match[1])))
    return runs
