"""Measured values as people read them."""

from django.utils.formats import number_format
from django.utils.translation import gettext

from devices.meters.register_maps import Value

NOTHING = "–"


def figure(value: Value | None, unit: str = "") -> str:
    """About four digits, and never fewer than the whole part has."""
    if value is None:
        return NOTHING
    if isinstance(value, bool):
        return gettext("Yes") if value else gettext("No")
    size = abs(value)
    places = 0 if isinstance(value, int) or size >= 10_000 else 1 if size >= 100 else 3 if 0 < size < 0.1 else 2
    return with_unit(fixed(value, places), unit)


def fixed(value: float, places: int) -> str:
    # Django cuts digits off instead of rounding, and adding 0 turns -0.0 into 0.0.
    return number_format(f"{round(value, places) + 0:.{places}f}", places, force_grouping=True)


def with_unit(text: str, unit: str) -> str:
    return f"{text}{unit}" if unit in ("", "°") else f"{text}\N{NO-BREAK SPACE}{unit}"
