import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from scheduler.editing import save
from scheduler.models import Building, Calendar, CalendarDay, Circuit, Override, Routine, RoutineVersion, SpecialDay
from tests.sites import TESTER


@pytest.mark.parametrize(
    ("model", "fields", "field", "cause"),
    [
        (Building, {"timezone": "../etc"}, "timezone", "not a time zone"),
        (Building, {"timezone": "UTC", "latitude": 40}, "__all__", "both latitude and longitude"),
        (Building, {"timezone": "UTC", "latitude": float("nan"), "longitude": 0}, "latitude", "number"),
        (Calendar, {"name": "two\nlines"}, "name", "one line"),
        (Calendar, {"country": "XX"}, "country", "No holidays are known"),
        (Calendar, {"country": "DE", "region": "XX"}, "region", "It has: BB, BE"),
        (Calendar, {"region": "BY"}, "country", "needs its country"),
        (Routine, {"week": {"monday": []}}, "week", "mon, tue"),
        (Routine, {"week": {"tue": ["8-25"]}}, "week", "Tuesday: “25” is not a time"),
        (Routine, {"holiday": {"a": 1}}, "holiday", "list of intervals"),
        (Routine, {"seasons": [{"name": "Summer"}]}, "seasons", "Each season has"),
        (Routine, {"seasons": [{"name": "Summer", "date": "13-01"}]}, "seasons", "Summer: There is no date"),
        (SpecialDay, {"date": "2027-02-29"}, "date", "no date"),
        (SpecialDay, {"date": "2027-03-02", "until": "2027-03-01"}, "until", "ends before"),
        (SpecialDay, {"date": "03-01", "hours": ["8-8"]}, "hours", "same time"),
    ],
)
def test_bad_input_is_refused_beside_its_field(db, model, fields, field, cause):
    with pytest.raises(ValidationError) as caught:
        save(model(**{"name": "New", **fields}), TESTER)
    assert cause in caught.value.message_dict[field][0]


def test_a_calendar_takes_a_day_once_however_it_is_spelled(db):
    holidays = save(Calendar(name="Holidays"), TESTER)
    save(CalendarDay(calendar=holidays, date="2027-05-01"), TESTER)
    with pytest.raises(ValidationError, match="already has this day"):
        save(CalendarDay(calendar=holidays, date="20270501", until="2027/5/1"), TESTER)


def test_the_database_refuses_what_passes_by_the_checks(hall):
    holidays, now = Calendar.objects.create(name="Holidays"), timezone.now()
    holidays.days.create(date="05-01")
    hall.overrides.create(on=True)
    for obj in [
        Building(name="Library"),
        Building(name=""),
        Building(name="Half", latitude=1),
        Building(name="Far", latitude=91, longitude=0),
        Circuit(building=hall.building, name=""),
        Circuit(building=hall.building, name="Negative", watts=-1),
        Routine(name="Office hours"),
        RoutineVersion(routine=hall.routine, number=1, week={}, seasons=[]),
        Calendar(name="Holidays"),
        CalendarDay(calendar=holidays, date="05-01"),
        SpecialDay(name="", date="05-01"),
        Override(circuit=hall, on=False),
        Override(circuit=hall, on=False, started_at=now, until=now, ended_at=now),
    ]:
        with pytest.raises(IntegrityError), transaction.atomic():
            obj.save()
