import pytest

from scheduler.rules.hours import hours_texts, parse_hours, parse_time
from scheduler.rules.phrases import Refusal


@pytest.mark.parametrize(
    ("stored", "spellings"),
    {
        "00:00": ["12:00 AM", "12am", "0", "0000"],
        "12:00": ["12:00 PM", "12 p. m.", "12"],
        "08:30": ["8.30", "0830", "830", "8h30", " 08:30:00 ", "8:30 a.m."],
        "20:30": ["8:30 PM", "8:30\u202fpm", "20.30 h"],
        "24:00": ["24:00"],
        "sunset-15": ["Sunset - 15 min", "ocaso-15"],
        "sunrise": ["sunrise+0", "amanecer"],
    }.items(),
)
def test_typed_times(stored, spellings):
    assert {str(parse_time(typed)) for typed in spellings} == {stored}


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("8-17; 22:00 – 6:00\n", ["08:00-17:00", "22:00-06:00"]),
        ("9-5 pm, 1 pm to 12 am, 01:00-5 pm", ["09:00-17:00", "13:00-00:00", "01:00-17:00"]),
        ("8 a. m. a 2 p. m.", ["08:00-14:00"]),
        ("sunset-15-23:00", ["sunset-15 to 23:00"]),
        ("sunset-15-sunrise-30", ["sunset-15 to sunrise-30"]),
        (["06:00-sunrise+10"], ["06:00 to sunrise+10"]),
        ("", []),
    ],
)
def test_hours_have_one_stored_spelling_that_reads_back(typed, stored):
    assert hours_texts(parse_hours(typed)) == stored
    assert parse_hours(stored) == parse_hours(typed)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("08:00-08:00", "00:00-24:00"),
        ("sunset to sunset", "same time"),
        ("24:00-06:00", "starts at 24:00"),
        ("08:00-24:01", "“24:01” is not a time"),
        ("08:60-10:00", "“08:60” is not a time"),
        ("8.5-10", "“8.5” is not a time"),
        ("13:00 pm-14:00", "not a time"),
        ("1-5 pm", "AM or PM"),
        ("08:00", "not an interval"),
        ("sunset-15", "not an interval"),
        ("sunset+361 to 23:00", "360 minutes"),
        ([["08:00", "09:00"]], "list of intervals"),
        (None, "list of intervals"),
        (["08:00-09:00"] * 49, "at most 48"),
    ],
)
def test_bad_hours_say_why(typed, cause):
    with pytest.raises(Refusal, match=cause):
        parse_hours(typed)
