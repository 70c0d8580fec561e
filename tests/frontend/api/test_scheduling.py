"""Routines and special days."""

from datetime import timedelta

import pytest

from devices.models import Remote
from scheduler.models import Circuit, Routine
from tests.sites import every_day


def hours_on(caller, circuit, day):
    [found] = caller.get(f"circuits/{circuit.pk}/timeline/", start=day)["days"]
    return found["on"]


def test_a_circuit_says_why_it_is_on_and_when_that_ends(api, campus):
    answer = api("viewer").get(f"circuits/{campus.other_circuit.pk}/explain/", at=f"{campus.soon}T12:00")
    assert answer["on"] is True
    assert "Quince hours" in answer["reason"]
    assert answer["next_change"].startswith(f"{campus.soon}T18:00:00+0")
    assert api("viewer").get(f"circuits/{campus.circuit.pk}/explain/")["reason"] == "Overridden by tester"


def test_a_timeline_shows_each_day_with_its_reason(api, campus):
    eve = campus.soon - timedelta(days=1)
    days = api("viewer").get(f"circuits/{campus.circuit.pk}/timeline/", start=eve, days=2)["days"]
    assert [day["on"] for day in days] == [["08:00-18:00"], ["09:00-23:00"]]
    assert "Quince fair" in days[1]["reason"]


def test_a_new_routine_is_kept_by_its_managers_building_in_one_spelling(api, campus):
    made = api("manager").post("routines/", name="Evenings", week={"fri": ["8pm-2am", "sunset - 15 to 21:00"]})
    assert made["building"] == campus.building.pk
    assert made["week"] == {"fri": ["20:00-02:00", "sunset-15 to 21:00"]}


def test_of_two_edits_from_one_version_the_second_overwrites_nothing(api, campus):
    manager, path = api("manager"), f"routines/{campus.routine.pk}/"
    read, revision = manager.get(path), Remote.objects.get(pk=campus.remote.pk).revision
    manager.put(path, **{**read, "week": every_day("07:00-15:00")})
    assert "Someone else" in manager.put(path, 409, **{**read, "week": {}})["detail"]
    assert list(manager.patch(path, 400, week={})) == ["version"]
    assert Routine.objects.get(pk=campus.routine.pk).week == every_day("07:00-15:00")
    assert Remote.objects.get(pk=campus.remote.pk).revision > revision


def test_what_a_remote_cannot_hold_is_refused_with_circuit_and_day(api, campus):
    manager, path = api("manager"), f"routines/{campus.routine.pk}/"
    eleven = {"tue": [f"{hour}:00-{hour}:30" for hour in range(8, 19)]}
    for refusal in (
        manager.patch(path, 400, version=1, week=eleven),
        manager.post(f"{path}preview/", 400, week=eleven),
    ):
        assert "Quince lobby" in str(refusal)
        assert "Tuesday" in str(refusal)
    assert "Monday" in manager.patch(path, 400, version=1, week={"mon": ["25:00-26:00"]})["week"][0]


def test_a_preview_names_the_circuits_that_change_and_saves_nothing(api, campus):
    manager, path = api("manager"), f"routines/{campus.routine.pk}/"
    Circuit.objects.update(watts=1000)
    preview = manager.post(f"{path}preview/", 200, week=every_day("08:00-17:00"))
    assert [circuit["name"] for circuit in preview["circuits"]] == ["Quince lobby", "Quince stairs"]
    saved = 2 * 365 - 1  # An hour a day for each circuit, but for the lobby's special day.
    assert (preview["yearly"]["hours"], preview["yearly"]["kwh"]) == pytest.approx((-saved, -saved))
    assert manager.post(f"{path}preview/", 200, week=every_day("08:00-12:00", "12:00-18:00"))["circuits"] == []
    assert manager.get(path)["version"] == 1


def test_an_earlier_version_is_restored_as_the_newest(api, campus):
    manager, path = api("manager"), f"routines/{campus.routine.pk}/"
    manager.patch(path, version=1, week={})
    manager.post(f"{path}restore/", 409, number=1, version=1)
    manager.post(f"{path}restore/", 400, number=7)
    assert manager.post(f"{path}restore/", 200, number=1)["week"] == every_day("08:00-18:00")
    versions = manager.get(f"{path}versions/")["results"]
    assert [(each["number"], each["author"]) for each in versions] == [(3, "manager"), (2, "manager"), (1, "tester")]


def test_a_routine_is_given_to_many_circuits_at_once(api, campus):
    manager, both = api("manager"), [campus.circuit.pk, campus.other_circuit.pk]
    manager.post("circuits/give-routine/", 204, routine=campus.spare_routine.pk, circuits=both)
    assert manager.ids("circuits/", routine=campus.spare_routine.pk) == both


def test_a_one_off_extends_the_usual_hours(api, campus):
    manager, circuit = api("manager"), campus.other_circuit
    made = manager.post("special-days/one-off/", circuits=[circuit.pk], date=str(campus.soon), end="23:00")
    assert hours_on(manager, circuit, campus.soon) == ["08:00-23:00"]
    manager.delete(f"special-days/{made['special_days'][0]['id']}/")
    assert hours_on(manager, circuit, campus.soon) == ["08:00-18:00"]


def test_a_special_day_that_ties_with_another_is_refused(api, campus):
    manager, day = api("manager"), {"name": "Gala", "date": str(campus.soon), "hours": []}
    assert "Quince fair" in str(manager.post("special-days/", 400, circuits=[campus.circuit.pk], **day))
    made = manager.post("special-days/", circuits=[campus.other_circuit.pk], **day)
    assert hours_on(manager, campus.other_circuit, campus.soon) == []
    assert manager.ids("special-days/", circuit=campus.other_circuit.pk) == [made["id"]]
