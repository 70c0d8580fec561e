from datetime import date

import pytest

from scheduler.rules.phrases import Refusal
from scheduler.rules.sun import Place
from scheduler.rules.validate import validate, validate_routine
from tests.scheduler.rules.values import calendar, schedule, season, special

TODAY = date(2026, 12, 21)
TEN = ", ".join(f"{hour}:00-{hour}:30" for hour in range(8, 18))
ELEVEN, NIGHT = f"{TEN}, 19:00-20:00", "22:00-06:00"


def refusal(circuit):
    try:
        validate(circuit, TODAY)
    except Refusal as error:
        return str(error)
    return None


@pytest.mark.parametrize(
    ("circuit", "day"),
    [
        (schedule(tue=ELEVEN), "Tuesday,"),
        (schedule(tue=ELEVEN, enabled=False), "Tuesday,"),
        (schedule(sun=NIGHT, mon=TEN), "Monday,"),
        (schedule(tue=f"{TEN}, sunset+300 to 24:00"), "Tuesday,"),
        (schedule(seasons=[season("Summer", "07-01..08-31", fri=ELEVEN)]), "Friday 2027-07-02 (Season Summer"),
        (schedule(holiday=ELEVEN, calendars=[calendar({"05-01": "May Day"})]), "Saturday 2027-05-01 (May Day"),
        (schedule(TEN, specials=[special("Party", "2027-03-12", NIGHT)]), "Saturday 2027-03-13"),
        (schedule(TEN, specials=[special("Party", "2060-03-12", NIGHT)]), "Saturday 2060-03-13"),
        # The first year in which the day follows a Friday.
        (schedule(fri=NIGHT, specials=[special("Fair", "08-15", TEN)]), "Saturday 2037-08-15 (Special day Fair"),
    ],
)
def test_an_eleventh_interval_is_refused_with_the_circuit_and_the_day(circuit, day):
    assert refusal(circuit).startswith(f"Hall would have 11 intervals on {day}")


@pytest.mark.parametrize(
    "circuit",
    [
        schedule(f"{TEN}, 17:30-19:00"),
        schedule(sun="22:00-08:00", mon=TEN),
        schedule(sun="22:00-00:00", mon=TEN),
        schedule(specials=[special("Past", "2026-01-05", ELEVEN)]),
    ],
)
def test_intervals_are_counted_as_a_remote_will_hold_them(circuit):
    assert refusal(circuit) is None


@pytest.mark.parametrize(
    ("one", "other", "tie"),
    [
        ("2027-03-12", "2027-03-12", "2027-03-12"),
        ("12-30..01-01", "01-01..01-03", "2027-01-01"),
        ("easter+1", "04-02", "2029-04-02"),
        ("2027-03-12", "03-12", None),
        ("03-12..03-13", "03-12..03-14", None),
        ("03-12..03-13", "03-14..03-15", None),
        ("2026-03-12", "2026-03-12", None),
    ],
)
def test_special_days_that_tie_are_refused(one, other, tie):
    found = refusal(schedule(specials=[special("A", one), special("B", other)]))
    assert found == (
        tie and f"Hall has two special days of the same length on {tie}: “A” and “B”. Change or remove one."
    )


def test_seasons_that_tie_are_refused():
    routine = schedule(seasons=[season("A", "07-01..07-31"), season("B", "07-31..08-30")]).routine
    with pytest.raises(Refusal, match=r"“A” and “B” .* 2027-07-31"):
        validate_routine(routine, TODAY)


@pytest.mark.parametrize(
    "sun",
    [
        {"sat": "sunset to 23:00"},
        {"holiday": "06:00 to sunrise"},
        {"seasons": [season("Winter", "12-01..01-31", "sunset to 23:00")]},
        {"specials": [special("Fair", "08-15", "sunset to 23:00")]},
    ],
)
def test_the_sun_needs_a_position(sun):
    assert "building has no position" in refusal(schedule(place=Place("UTC"), **sun))
    assert refusal(schedule(place=Place("UTC", 0, 0), **sun)) is None
