from datetime import date

import pytest

from scheduler.rules.dates import parse_dates
from scheduler.rules.phrases import Refusal
from tests.scheduler.rules.values import calendar, dates


@pytest.mark.parametrize(
    ("rule", "year", "expected"),
    [
        ("2027-08-21", 2027, ["2027-08-21"]),
        ("2027-08-21", 2028, []),
        ("08-21", 2031, ["2031-08-21"]),
        ("12-24..01-06", 2027, ["2026-12-24..2027-01-06", "2027-12-24..2028-01-06"]),
        ("3rd mon of jan", 2027, ["2027-01-18"]),
        ("Fourth Thursday in November", 2026, ["2026-11-26"]),
        ("last mon of may", 2027, ["2027-05-31"]),
        ("last mon of may", 2026, ["2026-05-25"]),
        ("5th mon of may", 2026, []),
        ("12-01..5th fri of jan", 2028, []),
        ("12-01..5th sat of jan", 2028, ["2027-12-01..2028-01-29"]),
        ("12-01..5th mon of jan", 2028, ["2027-12-01..2028-01-31", "2028-12-01..2029-01-29"]),
        ("easter", 2027, ["2027-03-28"]),
        ("easter", 2038, ["2038-04-25"]),
        ("easter-2..easter+1", 2026, ["2026-04-03..2026-04-06"]),
        ("easter+60", 2026, ["2026-06-04"]),
        ("easter-100", 2026, ["2026-12-18"]),
        ("04-01..easter", 2026, ["2026-04-01..2026-04-05"]),
        ("04-01..easter", 2027, []),  # Easter is in March: no range, rather than one of a year
        ("last sun of oct..last sun of mar", 2027, ["2026-10-25..2027-03-28", "2027-10-31..2028-03-26"]),
        ("02-29", 2028, ["2028-02-29"]),
        ("02-29", 2027, []),
        ("02-29", 2100, []),
        ("02-01..02-29", 2027, ["2027-02-01..2027-02-28"]),
        ("02-29..03-02", 2027, ["2027-03-01..2027-03-02"]),
        ("12-01..02-29", 2028, ["2027-12-01..2028-02-29", "2028-12-01..2029-02-28"]),
    ],
)
def test_the_days_of_a_rule_in_a_year(rule, year, expected):
    spans = dates(rule).spans(date(year, 1, 1), date(year, 12, 31))
    assert ["..".join(map(str, dict.fromkeys(span))) for span in spans] == expected
    assert parse_dates(*dates(rule).texts) == dates(rule)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("2027-02-29", "no date"),
        ("21-08", "month comes before the day"),
        ("03/04/2027", "not a date"),
        ("6th mon of may", "not a date"),
        ("easter+201", "200 days"),
        ("2200-01-01", "between 1900 and 2199"),
        ("2027-05-02..2027-05-01", "ends before it starts"),
        ("2027-05-01..06-01", "year at both ends"),
    ],
)
def test_bad_dates_say_why(rule, cause):
    with pytest.raises(Refusal, match=cause):
        dates(rule)


def named(holidays, start, end):
    days = holidays.between(date.fromisoformat(start), date.fromisoformat(end))
    return {str(day)[5:]: name for day, name in days.items()}


def test_a_calendar_follows_its_country_and_region_year_after_year():
    bavaria, berlin = (calendar({}, country="DE", region=region) for region in ("BY", "BE"))
    assert list(named(bavaria, "2026-12-21", "2027-03-26")) == ["12-25", "12-26", "01-01", "01-06", "03-26"]
    assert list(named(berlin, "2026-12-21", "2027-03-26")) == ["12-25", "12-26", "01-01", "03-08", "03-26"]
    assert named(berlin, "2038-04-01", "2038-04-30") == {"04-23": "Karfreitag", "04-26": "Ostermontag"}


def test_days_are_added_to_a_country_and_left_out_of_it():
    holidays = calendar({"12-24": "Eve"}, left_out=["2027-12-26"], country="DE")
    assert set(named(holidays, "2027-12-01", "2027-12-31")) == {"12-24", "12-25"}
    assert set(named(holidays, "2028-12-01", "2028-12-31")) == {"12-24", "12-25", "12-26"}


def test_a_single_day_keeps_its_name_inside_a_range():
    holidays = calendar({"12-30..01-02": "Break", "12-31": "Eve"}, country="DE")
    expected = {"12-30": "Break", "12-31": "Eve", "01-01": "Neujahr", "01-02": "Break"}
    assert named(holidays, "2026-12-28", "2027-01-05") == expected
