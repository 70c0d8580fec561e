"""Countries and regions by name, for the codes that the `holidays` package takes."""

import unicodedata
from functools import lru_cache

from django.utils.translation import get_language


def country_choices() -> list[tuple[str, str]]:
    return _countries(get_language() or "en")


@lru_cache(maxsize=64)
def region_choices(country: str) -> list[tuple[str, str]]:
    import holidays

    if country not in _codes():
        return []
    known = holidays.country_holidays(country)
    aliases = known.get_subdivision_aliases()
    # Aliases are names and other codes, in no fixed order.
    names = {code: next((a for a in aliases.get(code, ()) if not _is_code(a)), code) for code in known.subdivisions}
    return sorted(names.items(), key=_by_name)


def place_name(country: str, region: str) -> str:
    """ "Galicia, Spain". It loads no holidays unless a region is named."""
    if not country:
        return ""
    name = dict(country_choices()).get(country, country)
    return f"{dict(region_choices(country)).get(region, region)}, {name}" if region else name


@lru_cache(maxsize=1)
def _codes() -> frozenset[str]:
    from holidays.registry import COUNTRIES

    return frozenset(entry[1] for entry in COUNTRIES.values())


@lru_cache(maxsize=8)
def _countries(language: str) -> list[tuple[str, str]]:
    from babel import Locale

    names = Locale.parse(language, sep="-").territories
    return sorted(((code, names.get(code, code)) for code in _codes()), key=_by_name)


def _is_code(alias: str) -> bool:
    return alias.isdigit() or (alias.isupper() and len(alias) <= 4)


def _by_name(choice: tuple[str, str]) -> str:
    return unicodedata.normalize("NFKD", choice[1]).casefold()
