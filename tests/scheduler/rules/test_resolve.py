from dataclasses import replace
from datetime import date

import pytest

from scheduler.rules.resolve import resolve
from tests.scheduler.rules.values import calendar, on, schedule, season, special


def test_each_rule_gives_way_to_the_stronger_ones():
    circuit = schedule(
        "01:00-02:00",
        seasons=[season("Summer", "06-01..08-31", "02:00-03:00")],
        holiday="03:00-04:00",
        calendars=[calendar({"08-01..08-31": "Closed"})],
        specials=[special("Fair", "08-15", "04:00-05:00")],
    )
    days = [resolve(circuit, date(2027, month, day)) for month, day in ((5, 31), (6, 1), (8, 14), (8, 15))]
    assert [(day.spans, str(day.ruling.reason)) for day in days] == [
        (((60, 120),), "Routine Usual"),
        (((120, 180),), "Season Summer, routine Usual"),
        (((180, 240),), "Closed, calendar Holidays"),
        (((240, 300),), "Special day Fair"),
    ]
    assert on(replace(circuit, enabled=False), "2027-08-15") == ""
    assert [on(replace(circuit, routine=None), f"2027-08-{day}") for day in (14, 15)] == ["", "04:00-05:00"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_dated_special_day_beats_a_yearly_one_and_then_the_shorter_wins(order):
    specials = [
        special("yearly day", "08-15"),
        special("yearly month", "08-01..08-31"),
        special("dated week", "2027-08-10..2027-08-16"),
        special("dated day", "2027-08-11"),
    ]
    circuit = schedule(specials=specials[::order])
    days = [date(2027, 8, 9), date(2027, 8, 11), date(2027, 8, 15), date(2028, 8, 15)]
    assert [resolve(circuit, day).ruling.name for day in days] == [specials[n].name for n in (1, 3, 2, 0)]


@pytest.mark.parametrize(("holiday", "hours"), [(None, "08:00-18:00"), ("", ""), ("10:00-14:00", "10:00-14:00")])
def test_holiday_hours_replace_the_day_and_without_them_the_week_holds(holiday, hours):
    circuit = schedule(mon="08:00-18:00", holiday=holiday, calendars=[calendar({"easter+1": "Easter Monday"})])
    assert on(circuit, "2026-04-06") == hours


def test_a_day_left_out_of_one_calendar_still_counts_in_another():
    calendars = [calendar({"05-01": ""}, left_out=["05-01"]), calendar({"05-01": ""}, name="Union")]
    day = resolve(schedule("08:00-18:00", holiday="", calendars=calendars), date(2027, 5, 1))
    assert (day.spans, str(day.ruling.reason)) == ((), "A day in calendar Union")


def test_a_dated_holiday_is_an_ordinary_day_a_year_later():
    circuit = schedule("08:00-18:00", holiday="", calendars=[calendar({"2026-04-06": "Easter Monday"})])
    assert (on(circuit, "2026-04-06"), on(circuit, "2027-04-06")) == ("", "08:00-18:00")


@pytest.mark.parametrize("year", [2026, 2028, 2100])
def test_a_yearly_season_holds_across_new_year(year):
    circuit = schedule(seasons=[season("Heating", "10-01..05-31", "06:00-20:00")])
    found = [bool(on(circuit, f"{year}-{day}")) for day in ("01-15", "05-31", "06-01", "09-30", "10-01")]
    assert found == [True, True, False, False, True]


def test_overlapping_and_touching_intervals_merge():
    circuit = schedule("10:00-12:00, 08:00-10:00, 11:00-11:30, 12:01-13:00, 22:00-08:00")
    assert on(circuit, "2027-01-04") == "00:00-12:00, 12:01-13:00, 22:00-24:00"


@pytest.mark.parametrize(
    ("holiday", "friday", "saturday"), [("2027-01-09", "22:00-24:00", "00:00-06:00"), ("2027-01-08", "", "")]
)
def test_an_overnight_interval_belongs_to_the_day_on_which_it_starts(holiday, friday, saturday):
    circuit = schedule(fri="22:00-06:00", holiday="", calendars=[calendar({holiday: "Closed"})])
    assert (on(circuit, "2027-01-08"), on(circuit, "2027-01-09")) == (friday, saturday)


def test_an_interval_that_ends_at_midnight_leaves_nothing_for_the_next_day():
    circuit = schedule(sun="22:00-00:00")
    assert (on(circuit, "2027-01-03"), on(circuit, "2027-01-04")) == ("22:00-24:00", "")
