"""Sunrise and sunset as minutes of a building's wall clock."""

from datetime import date, datetime, timedelta
from functools import lru_cache
from types import SimpleNamespace
from typing import NamedTuple, cast
from zoneinfo import ZoneInfo

from astral import Observer, SunDirection
from astral import sun as astral_sun

from scheduler.rules.dates import ONE_DAY
from scheduler.rules.hours import DAY, Time

_HORIZON = 90 + astral_sun.SUN_APPARENT_RADIUS
_REFRACTED_HORIZON = -0.8  # degrees
_NEVER = 10 * DAY


class Place(NamedTuple):
    timezone: str
    latitude: float | None = None
    longitude: float | None = None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def has_position(self) -> bool:
        return self.latitude is not None and self.longitude is not None


class Daylight(NamedTuple):
    """Minutes from the date's midnight. Far north, a sunset can be past 24:00 and still be this date's."""

    sunrise: int
    sunset: int
    polar: bool = False

    def minute_of(self, time: Time) -> int:
        # Offsets from a sunrise that never comes would open a gap in the polar night.
        offset = 0 if self.polar else time.minutes
        return (self.sunrise if time.anchor == "sunrise" else self.sunset) + offset


@lru_cache(maxsize=50_000)
def daylight(place: Place, day: date) -> Daylight:
    assert place.latitude is not None and place.longitude is not None
    observer, zone = Observer(place.latitude, place.longitude), place.zone

    def wall_minute(moment: datetime) -> int:
        local = (moment + timedelta(seconds=30)).astimezone(zone)
        return local.hour * 60 + local.minute

    # astral counts days by the sun. Near the date line, a zone's calendar can be a whole day from that.
    offset = datetime(day.year, day.month, day.day, 12, tzinfo=zone).utcoffset() or timedelta()
    lead = offset.total_seconds() / 60 - place.longitude * 4
    solar_day = day - timedelta(days=round(lead / DAY))
    noon = round(DAY / 2 + lead) % DAY
    try:
        rise = _crossing(observer, solar_day, SunDirection.RISING)
        fall = _crossing(observer, solar_day, SunDirection.SETTING)
    except ValueError:
        high = astral_sun.noon(observer, solar_day)
        # At noon alone, the sun is as low in the Pole's first days of light as in the Circle's first of dark.
        heights = [astral_sun.elevation(observer, at, with_refraction=False) for at in (high, high + ONE_DAY / 2)]
        if sum(heights) / 2 > _REFRACTED_HORIZON:
            return Daylight(-_NEVER, _NEVER, polar=True)
        return Daylight(noon, noon, polar=True)
    # Mean noon is up to 17 minutes from the true one, so each event may fall just on its other side.
    slack = 60
    return Daylight(
        noon + slack - (noon + slack - wall_minute(rise)) % DAY,
        noon - slack + (wall_minute(fall) - noon + slack) % DAY,
    )


def _crossing(observer: Observer, day: date, direction: SunDirection) -> datetime:
    """astral gives the next day's sunrise for one that comes before 00:00 UTC, as in Australia and East Asia.

    A full turn to the west and a day earlier is the same sun, and there nothing comes before 00:00 UTC.
    An `Observer` would not keep such a longitude.
    """
    turned = SimpleNamespace(latitude=observer.latitude, longitude=observer.longitude - 360, elevation=0.0)
    return astral_sun.time_of_transit(cast(Observer, turned), day - ONE_DAY, _HORIZON, direction)
