"""Public holidays by country and region, from the `holidays` package, loaded only when one is used."""

from datetime import date
from functools import lru_cache

from scheduler.rules.phrases import Phrase, Refusal


@lru_cache(maxsize=512)
def public_holidays(country: str, region: str, year: int) -> tuple[tuple[date, str], ...]:
    import holidays

    try:
        # Names come in the country's own language, whatever the server's locale is.
        language = holidays.country_holidays(country).default_language
        found = holidays.country_holidays(country, subdiv=region or None, years=year, language=language)
    except NotImplementedError:
        if region and country in regions_by_country():
            raise Refusal(
                Phrase(
                    "%(country)s has no region “%(region)s”. It has: %(regions)s.",
                    country=country,
                    region=region,
                    regions=", ".join(regions_by_country()[country]) or "–",
                )
            ) from None
        raise _unknown(country) from None
    return tuple(sorted(found.items()))


def check_country(country: str, region: str) -> None:
    if len(country) != 2:
        raise _unknown(country)
    public_holidays(country, region, 2026)


def region_code(country: str, typed: str) -> str:
    """`md` and `ES-MD` are both `MD`. What is not known comes back as it was typed."""
    import holidays

    codes = {code.casefold(): code for code in holidays.country_holidays(country).subdivisions}
    return codes.get(typed.strip().casefold().removeprefix(f"{country.casefold()}-"), typed)


@lru_cache(maxsize=1)
def regions_by_country() -> dict[str, list[str]]:
    import holidays

    return holidays.list_supported_countries(include_aliases=False)


def _unknown(country: str) -> Refusal:
    return Refusal(Phrase("No holidays are known for “%(country)s”. Use a two-letter code, like ES.", country=country))
