from datetime import UTC, date, datetime, timedelta

import pytest

from devices.tables import image
from devices.tables import registers as r
from devices.tables.compile import compile_image
from devices.tables.good_until import good_until
from devices.tables.year import Year
from scheduler.rules.dates import parse_dates
from scheduler.rules.hours import parse_hours
from scheduler.rules.phrases import Refusal
from scheduler.rules.resolve import resolve
from scheduler.rules.schedule import Calendar, CalendarDay, Routine, Schedule, Season
from scheduler.rules.sun import Place

TODAY = date(2026, 3, 2)
BOGOTA, MADRID = Place("America/Bogota", 4.6, -74.1), Place("Europe/Madrid", 40.4, -3.7)


def schedule(hours="08:00-18:00", holidays=(), place=BOGOTA, holiday="", seasons=(), **fields):
    routine = Routine("Routine", (parse_hours(hours),) * 7, parse_hours(holiday), seasons)
    calendar = Calendar("Holidays", tuple(CalendarDay("", parse_dates(*str(day).split())) for day in holidays))
    return Schedule("Hall", place, routine, calendars=(calendar,), **fields)


def compiled(circuit, today=TODAY, held=None):
    return compile_image(Year([circuit, *[None] * 7], today), held or {})


def lasts(circuit, today=TODAY):
    noon = datetime(today.year, today.month, today.day, 12, tzinfo=UTC)
    last, reason = good_until(Year([circuit, *[None] * 7], today), compiled(circuit, today), circuit.place, noon)
    return str(last), str(reason)


def test_holiday_takes_a_slot_only_where_it_differs_from_the_week():
    assert compiled(schedule(holidays=["05-01"], holiday="08:00-18:00"))[r.COUNT] == (0,)
    assert compiled(schedule(holidays=["05-01"], enabled=False))[r.COUNT] == (0,)
    assert image.slots_by_date(compiled(schedule(holidays=["05-01"]))) == {(5, 1): 0}


def test_overnight_interval_survives_the_holiday_and_does_not_start_on_it():
    wanted = compiled(schedule("22:00-06:00", ["05-01"]))
    assert image.slots_by_date(wanted) == {(5, 1): 0, (5, 2): 1}
    assert [wanted[r.SPECIAL[slot][0]] for slot in (0, 1)] == [(1, 0, 0, 6, 0), (1, 22, 0, 24, 0)]


def test_slots_go_to_the_nearest_dates_and_a_nearer_one_takes_the_furthests():
    summer = compiled(schedule(holidays=["2026-06-01 2026-12-31"]))
    assert max(image.slots_by_date(summer)) == (8, 29)
    assert lasts(schedule(holidays=["2026-06-01 2026-12-31"]))[0] == "2026-08-29"

    with_may = compiled(schedule(holidays=["2026-06-01 2026-12-31", "05-01"]), held=summer)
    assert {part for part in summer if summer[part] != with_may[part]} == {r.DATE[89]}


def test_next_years_date_waits_until_today_is_over():
    circuit = schedule(holidays=["2027-03-02"])
    assert compiled(circuit)[r.COUNT] == (0,)
    assert lasts(circuit) == ("2027-03-01", "Special days have no year, and 2027-03-02 differs from today.")
    assert compiled(circuit, TODAY + timedelta(days=1))[r.COUNT] == (1,)


def test_29_february_takes_a_slot_only_when_it_is_coming():
    assert compiled(schedule(holidays=["02-29"]))[r.COUNT] == (0,)
    assert image.slots_by_date(compiled(schedule(holidays=["02-29"]), date(2027, 3, 2))) == {(2, 29): 0}


def test_weekly_table_carries_the_coming_weeks_season():
    season = Season("Spring", parse_dates("03-05", "03-20"), (parse_hours("09:00-10:00"),) * 7)
    wanted = compiled(schedule(seasons=(season,)))
    assert [wanted[r.WEEKLY[weekday][0]][1] for weekday in r.WEEKDAYS] == [8, 8, 8, 9, 9, 9, 9]


def test_suns_drift_takes_no_slot_and_is_written_from_two_minutes_on():
    circuit = schedule("sunset to 23:00")
    held, rewritten = compiled(circuit), 0
    for today in (TODAY + timedelta(days=day) for day in range(1, 120)):
        wanted, part = compiled(circuit, today, held), r.WEEKLY[(today + timedelta(days=6)).isoweekday()][0]
        ((sunset, _),) = resolve(circuit, today + timedelta(days=6)).spans
        moved = abs(image.spans_in(held[part])[0][0] - sunset)
        assert wanted == (held | {part: image.block_of(((sunset, 23 * 60),))} if moved >= 2 else held)
        held, rewritten = wanted, rewritten + (moved >= 2)
    assert 7 < rewritten < 100


def test_one_minute_on_the_clock_is_written_beside_the_sun():
    held = compiled(schedule("sunset to 23:00"))
    assert compiled(schedule("sunset to 23:01"), held=held)[r.WEEKLY[1][0]][3:] == (23, 1)


def test_good_until_counts_the_sun_and_the_clock_change():
    assert lasts(schedule()) == ("2027-03-02", "Nothing needs changing in the coming 365 days.")
    assert lasts(schedule(place=MADRID)) == ("2026-03-28", "The clocks change on 2026-03-29.")
    assert lasts(schedule("00:00-24:00", place=MADRID))[0] == "2027-03-02"
    assert "the sun has moved" in lasts(schedule("sunset to sunrise", place=MADRID))[1]


def test_eleventh_interval_is_refused_with_circuit_and_day():
    with pytest.raises(Refusal, match="Hall would have 11 intervals on Monday"):
        compiled(schedule(", ".join(f"{hour}:00-{hour}:30" for hour in range(11))))
