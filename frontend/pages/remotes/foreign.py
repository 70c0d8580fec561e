"""What someone else programmed into a remote, for the person who has to choose whether to keep it."""

from dataclasses import dataclass
from itertools import groupby

from django.utils.dates import MONTHS_3, WEEKDAYS_ABBR

from devices.models import Remote, RemoteTables
from devices.tables import image
from devices.tables import registers as r
from scheduler.rules.resolve import Spans


@dataclass(frozen=True)
class Output:
    number: int
    circuit: str
    enabled: bool
    week: list[tuple[str, Spans]]  # like "Mon–Fri"; days that are off are left out


@dataclass(frozen=True)
class Programme:
    outputs: list[Output]
    special_days: list[str]


def programme_of(remote: Remote) -> Programme | None:
    stored = RemoteTables.objects.filter(remote=remote).values_list("foreign_copy", flat=True).first()
    if not stored:
        return None
    copy, names = image.from_json(stored), dict(remote.wirings.values_list("output", "circuit__name"))
    outputs = [
        Output(number, names.get(number, ""), copy.get(r.STATE[number]) == (r.FOLLOWS_TABLES,), _week(copy, number))
        for number in r.CIRCUITS
    ]
    days = [f"{day} {MONTHS_3[month].title()}" for month, day in sorted(image.slots_by_date(copy))]
    return Programme([each for each in outputs if each.week or each.circuit], days)


def _week(copy: image.Image, output: int) -> list[tuple[str, Spans]]:
    hours = [image.usable_spans(copy.get(parts[output], (0,))) for parts in r.WEEKLY.values()]
    runs = [(list(days), spans) for spans, days in groupby(range(7), hours.__getitem__) if spans]
    return [("–".join(str(WEEKDAYS_ABBR[day]) for day in sorted({days[0], days[-1]})), spans) for days, spans in runs]
