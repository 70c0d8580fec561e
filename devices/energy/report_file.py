"""Reports as CSV: a row for each building, then for each of its meters and circuits."""

from collections.abc import Iterable, Iterator

from django.utils.translation import gettext

from devices.csv_files import csv_bytes
from devices.energy.report import Report, Use

Cell = str | float | None


def report_csv(reports: Iterable[Report]) -> bytes:
    heading: list[Cell] = [
        *(gettext("Building"), gettext("Kind"), gettext("Name"), gettext("First day"), gettext("Last day")),
        *(gettext("Rated power (W)"), gettext("Hours on"), gettext("Hours overridden"), gettext("Hours unknown")),
        *(gettext("Estimated energy (kWh)"), gettext("Estimated cost"), gettext("Circuits with no rated power")),
        *(gettext("Metered energy (kWh)"), gettext("Metered cost"), gettext("Energy from")),
        *(gettext("Hours not metered"), gettext("Currency")),
    ]
    return csv_bytes([heading, *(row for report in reports for row in _rows(report))])


def _rows(report: Report) -> Iterator[list[Cell]]:
    building, days = report.building.name, (str(report.first), str(report.last))
    yield [building, gettext("building"), building, *days, None, *_figures(report.total)]
    for meter, use in report.meters:
        yield [building, gettext("meter"), meter.name, *days, None, *_figures(use)]
    for circuit, use in report.circuits:
        yield [building, gettext("circuit"), circuit.name, *days, circuit.watts, *_figures(use)]


def _figures(use: Use) -> list[Cell]:
    metered, source = use.metered, None
    if metered and metered.kwh is not None:
        source = gettext("power") if metered.integrated else gettext("counter")
    cells: list[Cell] = [
        *(use.hours_on, use.hours.overridden, use.hours.unknown, use.estimated_kwh, use.estimated_cost, use.unrated),
        *(metered.kwh if metered else None, use.metered_cost, source, metered.hours_missing if metered else None),
        use.currency,
    ]
    return [round(cell, 3) if isinstance(cell, float) else cell for cell in cells]
