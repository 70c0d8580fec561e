"""Reports as CSV: a row for each building, then for each of its meters and circuits."""

from collections.abc import Iterable, Iterator

from django.utils.translation import gettext

from devices.csv_files import csv_file, csv_parts
from devices.energy.report import Report, Use


def report_csv(reports: Iterable[Report]) -> bytes:
    heading: list[str] = [
        *(gettext("Building"), gettext("Kind"), gettext("Name"), gettext("First day"), gettext("Last day")),
        *(gettext("Rated power (W)"), gettext("Hours on"), gettext("Hours overridden"), gettext("Hours unknown")),
        *(gettext("Estimated energy (kWh)"), gettext("Estimated cost"), gettext("Circuits with no rated power")),
        *(gettext("Metered energy (kWh)"), gettext("Metered cost"), gettext("Energy from")),
        *(gettext("Hours not metered"), gettext("Currency")),
    ]
    return csv_file([*csv_parts([heading]), *(line for report in reports for line in _lines(report))])


def _lines(report: Report) -> Iterator[str]:
    """The text that a building's rows share is quoted once: there may be thousands."""
    building, days = report.building, f"{report.first},{report.last}"
    texts = building.currency, gettext("counter"), gettext("power")
    # An empty cell that is alone in its row would be quoted.
    currency, *sources = (part if text else "" for text, part in zip(texts, csv_parts(zip(texts)), strict=True))
    kinds: list[tuple[str, list[tuple[str, int | None, Use]]]] = [
        (gettext("building"), [(building.name, None, report.total)]),
        (gettext("meter"), [(meter.name, None, use) for meter, use in report.meters]),
        (gettext("circuit"), [(circuit.name, circuit.watts, use) for circuit, use in report.circuits]),
    ]
    for kind, rows in kinds:
        [shared] = csv_parts([(building.name, kind)])
        for name, (_, watts, use) in zip(csv_parts(row[:1] for row in rows), rows, strict=True):
            yield f"{shared},{name},{days},{'' if watts is None else watts},{_figures(use, sources)},{currency}"


def _figures(use: Use, sources: list[str]) -> str:
    measured = ",,,"
    if metered := use.metered:
        source = "" if metered.kwh is None else sources[metered.integrated]
        measured = f"{_number(metered.kwh)},{_number(use.metered_cost)},{source},{_number(metered.hours_missing)}"
    figures = use.hours_on, use.hours.overridden, use.hours.unknown, use.estimated_kwh, use.estimated_cost
    return f"{','.join(map(_number, figures))},{use.unrated},{measured}"


def _number(value: float | None) -> str:
    """To three places, as `round` would give it in twice the time."""
    if not value:
        return "" if value is None else str(value)
    text = f"{value:.3f}".rstrip("0")
    return f"{text}0" if text[-1] == "." else text
