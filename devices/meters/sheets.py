"""The daily sheet: a row for each local hour of a day, with its averages and the energy counter."""

from dataclasses import dataclass
from datetime import date, datetime

from devices.meters.energy import MeteredEnergy, metered_energy
from devices.meters.local_hours import hours_of, whole_day
from devices.meters.models import Meter, Rollup
from devices.meters.register_maps import Point
from scheduler.rules.phrases import Phrase, Refusal

_FIRST_DAY, _LAST_DAY = date(2000, 1, 1), date(2999, 12, 31)


@dataclass(frozen=True)
class SheetRow:
    start: datetime  # in the building's zone
    samples: int
    minutes: float  # between samples with no gap
    averages: dict[str, float]
    counter: float | None  # at the hour's last sample
    kwh: float | None
    integrated: bool

    @property
    def offset(self) -> str:
        """Like UTC+01:00. It tells apart the two rows of an hour that comes twice."""
        digits = f"{self.start:%z}"
        return f"UTC{digits[:3]}:{digits[3:5]}"


@dataclass(frozen=True)
class Sheet:
    meter: Meter
    day: date
    columns: list[Point]
    rows: list[SheetRow]
    energy: MeteredEnergy

    @property
    def pruned(self) -> bool:
        """Only the day's total is still kept."""
        return self.energy.kwh is not None and not any(row.samples or row.minutes for row in self.rows)

    @property
    def in_no_hour(self) -> float:
        """The kWh that the counter advanced while the meter could not be read."""
        return 0 if self.pruned else round((self.energy.kwh or 0) - sum(row.kwh or 0 for row in self.rows), 3)


def parse_day(text: str | None, meter: Meter) -> date:
    """With no text, the building's today."""
    try:
        day = date.fromisoformat(text) if text else meter.building.today()
    except ValueError:
        day = date.min
    if not _FIRST_DAY <= day <= _LAST_DAY:
        raise Refusal(Phrase("Give a date from the year 2000 on, like 2027-03-28."))
    return day


def daily_sheet(meter: Meter, day: date) -> Sheet:
    zone = meter.building.zone
    columns = [point for point in meter.register_map.recorded.values() if not point.counter]
    start, end = whole_day(day, zone)
    rollups = list(meter.rollups.filter(span=Rollup.Span.HOUR, start__gte=start, start__lt=end))
    rows = []
    for first, last in hours_of(day, zone):
        # There are two only where the building was moved to a zone with other hours.
        found = max((r for r in rollups if first <= r.start < last), key=lambda r: r.samples, default=Rollup())
        totals = {point.name: found.numbers[point.name] for point in columns if point.name in found.numbers}
        rows.append(
            SheetRow(
                first.astimezone(zone),
                found.samples,
                round(found.seconds / 60, 1),
                {name: round(total / count, 6) for name, (count, total, _, _) in totals.items()},
                found.counter,
                None if found.kwh is None else round(found.kwh, 6),
                found.integrated,
            )
        )
    return Sheet(meter, day, columns, rows, metered_energy(meter, start, end))
