import pytest
from django.core.exceptions import ValidationError

from scheduler.editing import save
from scheduler.models import AuditEntry, Circuit, Routine, SpecialDay
from scheduler.routine_changes import give_routine, preview, restore_version
from tests.scheduler.rules.values import on
from tests.sites import TESTER, every_day, make_building, make_routine


def test_many_circuits_get_a_routine_in_one_entry_and_few_queries(hall, pushed, django_assert_max_num_queries):
    others = Circuit.objects.bulk_create(Circuit(building=hall.building, name=f"Lamp {n}") for n in range(50))
    with django_assert_max_num_queries(30):
        give_routine(hall.routine, [hall, *others], TESTER)
    assert hall.routine.circuits.count() == 51
    assert pushed == [{circuit.pk for circuit in others}]
    changes = AuditEntry.objects.first().changes
    assert [(c["before"]["routine"], c["after"]["routine"]) for c in changes] == [(None, "Office hours")] * 50


def test_taking_a_routine_does_not_undo_what_someone_else_changed(hall):
    Circuit.objects.update(enabled=False)
    give_routine(None, [hall], TESTER)
    assert Circuit.objects.values_list("routine", "enabled").get() == (None, False)


def test_no_circuit_gets_a_routine_that_one_of_them_cannot_follow(hall):
    shed = save(Circuit(building=make_building("Shed"), name="Yard"), TESTER)
    dusk = make_routine("Dusk", every_day("sunset to sunrise"))
    with pytest.raises(ValidationError, match="Yard would follow the sun"):
        give_routine(dusk, [hall, shed], TESTER)
    assert not dusk.circuits.exists()


def test_a_restored_version_becomes_the_newest(hall, pushed):
    routine = hall.routine
    routine.week, routine.holiday = {}, []
    save(routine, TESTER)
    restore_version(routine, routine.versions.get(number=1), TESTER)
    assert Routine.objects.values_list("version", "week", "holiday").get() == (3, every_day("08:00-18:00"), None)
    assert [version.holiday for version in routine.versions.all()] == [None, [], None]
    assert pushed == [{hall.pk}] * 2


def test_a_preview_lists_the_circuits_that_would_switch_otherwise_and_saves_nothing(hall):
    closed = save(Circuit(building=hall.building, name="Closed", routine=hall.routine), TESTER)
    save(SpecialDay(name="Summer break", date="07-01", until="08-31"), TESTER, circuits=[closed])
    routine = hall.routine
    routine.week = every_day("8-12", "12-18")
    assert preview(routine) == {}
    routine.seasons = [{"name": "August", "date": "08-01", "until": "08-31", "week": every_day("8-15")}]
    found = {pk: [on(each, "2027-08-02") for each in pair] for pk, pair in preview(routine).items()}
    assert found == {hall.pk: ["08:00-18:00", "08:00-15:00"]}
    assert Routine.objects.get().seasons == []
