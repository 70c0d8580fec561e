from datetime import date, timedelta
from itertools import pairwise

import pytest

from scheduler.rules.hours import DAY, clock_text, parse_time
from scheduler.rules.resolve import resolve_days
from scheduler.rules.sun import Place, daylight
from tests.scheduler.rules.values import TROMSO, on, schedule

NEW_YORK = Place("America/New_York", 40.71, -74.01)
REYKJAVIK = Place("Atlantic/Reykjavik", 64.15, -21.94)
STOCKHOLM = Place("Europe/Stockholm", 59.33, 18.07)
POLE = Place("Antarctica/McMurdo", -90, 166)


# From PyEphem, which shares no code or method with astral: upper limb, 34′ of refraction.
@pytest.mark.parametrize(
    ("zone", "latitude", "longitude", "day", "sunrise", "sunset"),
    [
        ("Europe/London", 51.51, -0.13, "2027-06-21", "04:43", "21:21"),
        ("Europe/London", 51.51, -0.13, "2027-12-21", "08:04", "15:53"),
        ("Europe/Madrid", 40.42, -3.7, "2027-03-27", "07:07", "19:34"),
        ("Europe/Madrid", 40.42, -3.7, "2027-03-28", "08:06", "20:35"),
        ("America/New_York", 40.71, -74.01, "2027-06-21", "05:25", "20:31"),
        ("America/Santiago", -33.45, -70.67, "2027-04-03", "07:56", "19:35"),
        ("America/Santiago", -33.45, -70.67, "2027-04-04", "06:57", "18:34"),
        ("Pacific/Auckland", -36.85, 174.76, "2026-09-26", "06:05", "18:20"),
        ("Pacific/Auckland", -36.85, 174.76, "2026-09-27", "07:04", "19:21"),
        ("Australia/Sydney", -33.87, 151.21, "2027-04-03", "07:08", "18:48"),
        ("Asia/Kolkata", 22.57, 88.36, "2027-03-30", "05:32", "17:51"),
        ("Asia/Kolkata", 22.57, 88.36, "2027-04-01", "05:30", "17:52"),
        ("Asia/Yakutsk", 62.03, 129.73, "2027-03-21", "06:21", "18:37"),
        ("Pacific/Kiritimati", 1.87, -157.43, "2027-01-15", "06:38", "18:40"),
        ("Atlantic/Reykjavik", 64.15, -21.94, "2027-06-21", "02:55", "00:04"),
    ],
)
def test_sun_times_agree_with_an_ephemeris(zone, latitude, longitude, day, sunrise, sunset):
    found = daylight(Place(zone, latitude, longitude), date.fromisoformat(day))
    assert found.sunrise == pytest.approx(parse_time(sunrise).minutes, abs=1)
    assert found.sunset % DAY == pytest.approx(parse_time(sunset).minutes, abs=1)


@pytest.mark.parametrize("place", [Place("Asia/Dhaka", 23.81, 90.41), Place("Pacific/Fiji", -16.8, -179.99)])
def test_sun_times_move_smoothly_where_they_pass_midnight_utc_or_the_date_line(place):
    year = [daylight(place, date(2027, 1, 1) + timedelta(days=n)) for n in range(365)]
    assert max(abs(a.sunrise - b.sunrise) + abs(a.sunset - b.sunset) for a, b in pairwise(year)) <= 4


def test_sunset_after_the_end_is_off_all_day_and_not_on_all_night():
    assert daylight(STOCKHOLM, date(2027, 6, 21)).sunset > 22 * 60
    lamp = schedule("sunset to 22:00", place=STOCKHOLM)
    assert on(lamp, "2027-06-21") == ""
    assert on(lamp, "2027-12-21") == "14:48-22:00"


def test_a_morning_interval_is_empty_when_the_sun_is_up_before_it():
    lamp = schedule("06:00 to sunrise", place=Place("Europe/London", 51.51, -0.13))
    assert on(lamp, "2027-06-21") == ""
    assert on(lamp, "2027-12-21") == "06:00-08:04"


def test_a_sunset_after_midnight_utc_belongs_to_the_local_date():
    lamp = schedule(mon="sunset-15 to 23:00", place=NEW_YORK)
    assert [on(lamp, f"2027-06-{day}") for day in (20, 21, 22)] == ["", "20:15-23:00", ""]


def test_a_night_ends_at_the_next_days_sunrise_on_that_days_clock():
    lamp = schedule(sat="sunset to sunrise+10", place=Place("Europe/Madrid", 40.42, -3.7))
    assert (on(lamp, "2027-03-27"), on(lamp, "2027-03-28")) == ("19:34-24:00", "00:00-08:16")


def test_a_sunset_after_local_midnight_starts_the_night_of_the_day_before():
    lamp, light = schedule(mon="sunset to sunrise", place=REYKJAVIK), daylight(REYKJAVIK, date(2027, 6, 21))
    assert on(lamp, "2027-06-21") == ""
    assert on(lamp, "2027-06-22").startswith(f"{clock_text(light.sunset - DAY)}-02:5")


@pytest.mark.parametrize(
    ("hours", "in_polar_day", "in_polar_night"),
    [
        ("sunset to sunrise", "", "00:00-24:00"),
        ("sunset+30 to sunrise-30", "", "00:00-24:00"),
        ("sunrise to sunset", "00:00-24:00", ""),
        ("06:00 to sunrise, sunset to 22:00", "", "06:00-22:00"),
    ],
)
def test_polar_day_and_night(hours, in_polar_day, in_polar_night):
    north, south = schedule(hours, place=TROMSO), schedule(hours, place=POLE)
    assert (on(north, "2027-06-21"), on(north, "2027-12-21")) == (in_polar_day, in_polar_night)
    assert (on(south, "2027-09-27"), on(south, "2027-09-10")) == (in_polar_day, in_polar_night)


def test_nights_shorten_and_lengthen_steadily_into_polar_day_and_night():
    lamp = schedule("sunset to sunrise", place=TROMSO)
    days = resolve_days(lamp, date(2027, 1, 1), date(2027, 12, 31))
    dark = [sum(end - start for start, end in day.spans) for day in days]
    assert (min(dark), max(dark)) == (0, DAY)
    # The last night before the midnight sun is under two hours long.
    assert max(abs(a - b) for a, b in pairwise(dark)) < 120
