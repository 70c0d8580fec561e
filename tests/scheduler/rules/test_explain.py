from dataclasses import replace

import pytest

from scheduler.rules.clock_changes import next_clock_change, next_midnight
from scheduler.rules.explain import changes, explain
from scheduler.rules.schedule import Override
from tests.scheduler.rules.values import SANTIAGO, at, calendar, schedule, special


def answer(circuit, moment, override=None):
    found = explain(circuit, at(moment, circuit.place), override)
    return found.on, str(found.reason), found.next_change and found.next_change.isoformat(" ", "minutes")


def switchings(circuit, start, end):
    found = changes(circuit, at(start, circuit.place), at(end, circuit.place))
    return [f"{'on' if state else 'off'} {moment:%d %H:%M}Z" for moment, state in found]


@pytest.mark.parametrize(
    ("time", "on"), [("06:59:59", False), ("07:00", True), ("10:59:59", True), ("11:00", False), ("23:59:59", True)]
)
def test_an_interval_includes_its_start_and_excludes_its_end(time, on):
    assert answer(schedule("07:00-11:00, 22:00-24:00"), f"2027-01-04 {time}")[0] is on


def test_midnight_is_no_change_within_an_overnight_interval():
    circuit = schedule("17:00-01:00")
    assert answer(circuit, "2027-01-04 23:00") == (True, "Routine Usual", "2027-01-05 01:00+01:00")
    assert switchings(circuit, "2027-01-04 12:00", "2027-01-05 12:00") == ["on 04 16:00Z", "off 05 00:00Z"]


def test_at_a_change_the_next_change_is_the_one_after():
    assert answer(schedule("07:00-11:00"), "2027-01-04 07:00")[2] == "2027-01-04 11:00+01:00"


def test_the_holiday_is_named_as_the_reason():
    circuit = schedule(mon="08:00-18:00", holiday="10:00-14:00", calendars=[calendar({"easter+1": "Easter Monday"})])
    reason = "Easter Monday, calendar Holidays"
    assert answer(circuit, "2026-04-06 09:00") == (False, reason, "2026-04-06 10:00+02:00")
    assert answer(circuit, "2026-04-06 10:00") == (True, reason, "2026-04-06 14:00+02:00")


def test_the_small_hours_have_the_reason_of_the_evening_before():
    circuit = schedule(specials=[special("Party", "12-31", "20:00-04:00")])
    assert [answer(circuit, f"2027-01-01 0{hour}:00")[1] for hour in (3, 4)] == ["Special day Party", "Routine Usual"]


def test_the_next_change_passes_over_a_weekend_and_a_holiday():
    circuit = schedule("07:00-15:00", sat="", sun="", holiday="", calendars=[calendar({"2026-04-06": ""})])
    assert answer(circuit, "2026-04-04 12:00")[2] == "2026-04-07 07:00+02:00"


def test_the_next_change_is_found_up_to_a_year_ahead():
    circuit = schedule(specials=[special("Fair", "08-15", "10:00-12:00")])
    assert answer(circuit, "2027-08-15 12:00")[2] == "2028-08-15 10:00+02:00"
    assert answer(schedule("00:00-24:00"), "2027-08-15 12:00") == (True, "Routine Usual", None)


@pytest.mark.parametrize(
    ("hours", "start", "end", "expected"),
    [
        ("07:00-08:00", "03-28 00:00", "03-29 07:30", ["on 28 06:00Z", "off 28 07:00Z", "on 29 05:00Z"]),
        ("22:00-02:30", "03-28 12:00", "03-29 12:00", ["on 28 21:00Z", "off 29 01:00Z"]),
        ("02:10-02:50", "03-29 00:00", "03-29 12:00", []),
        ("22:00-06:00", "10-24 12:00", "10-25 12:00", ["on 24 20:00Z", "off 25 05:00Z"]),
        ("02:30-04:00", "10-25 00:00", "10-25 03:30", ["on 25 00:30Z", "off 25 01:00Z", "on 25 01:30Z"]),
    ],
)
def test_hours_follow_the_wall_clock_through_berlins_clock_changes(hours, start, end, expected):
    assert switchings(schedule(hours), f"2026-{start}", f"2026-{end}") == expected


def test_santiago_has_the_right_days_hours_on_both_sides_of_its_midnight_changes():
    circuit = schedule(sat="20:00-24:00", sun="00:30-02:00", place=SANTIAGO)
    back = ["on 04 23:00Z", "off 05 04:00Z", "on 05 04:30Z", "off 05 06:00Z"]
    assert switchings(circuit, "2026-04-04 12:00", "2026-04-05 12:00") == back
    assert switchings(circuit, "2026-09-05 12:00", "2026-09-06 12:00") == ["on 06 00:00Z", "off 06 05:00Z"]
    assert next_midnight(SANTIAGO.timezone, at("2026-04-05 02:30Z")) == at("2026-04-05 04:00Z")
    assert next_midnight(SANTIAGO.timezone, at("2026-09-06 02:30Z")) == at("2026-09-06 04:00Z")


@pytest.mark.parametrize(
    ("zone", "after", "change"),
    [
        ("Europe/Berlin", "2026-03-29 00:59:59Z", "2026-03-29 01:00Z"),
        ("Europe/Berlin", "2026-10-25 01:00Z", "2027-03-28 01:00Z"),
        ("Australia/Lord_Howe", "2026-06-01 00:00Z", "2026-10-03 15:30Z"),
        ("Asia/Tokyo", "2026-01-01 00:00Z", None),
    ],
)
def test_the_next_clock_change(zone, after, change):
    assert next_clock_change(zone, at(after)) == (change and at(change))


@pytest.mark.parametrize(
    ("until", "change"),
    [("2027-01-05 01:00", "2027-01-05 01:00+01:00"), ("2027-01-05 06:00", "2027-01-05 22:00+01:00"), (None, None)],
)
def test_the_end_of_an_override_is_a_change_only_if_the_schedule_then_differs(until, change):
    override = Override(False, until and at(until), "ana")
    assert answer(schedule("22:00-06:00"), "2027-01-05 00:01", override) == (False, "Overridden by ana", change)


def test_an_override_is_over_at_its_end_and_never_beats_a_disabled_circuit():
    circuit, override = schedule(), Override(True, at("2027-01-05 01:00"))
    assert answer(circuit, "2027-01-05 01:00", override)[:2] == (False, "Routine Usual")
    disabled = replace(circuit, enabled=False)
    assert answer(disabled, "2027-01-05 00:00", override) == (False, "The circuit is disabled", None)


def test_an_override_that_ends_in_the_repeated_hour_outlasts_its_first_pass():
    override = Override(True, at("2026-10-25 02:15").replace(fold=1))
    assert answer(schedule(), "2026-10-25 02:45", override) == (True, "Overridden", "2026-10-25 02:15+01:00")
