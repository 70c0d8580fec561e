"""Another building's objects cannot be read, changed or referred to. The route walk tries each one's own URL."""

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from frontend import accounts
from frontend.access import RULES
from scheduler.editing import edit, save
from scheduler.models import AuditEntry, Calendar, CalendarDay, Editable
from scheduler.routine_changes import give_routine
from tests.frontend.api.caller import Caller
from tests.sites import TESTER, make_routine


def holiday_file():
    return SimpleUploadedFile("days.csv", b"2150-01-06,Epiphany\n")


def test_everything_that_people_edit_has_a_rule():
    edited = {model._meta.label_lower for model in apps.get_models() if issubclass(model, Editable)}
    assert edited - RULES.keys() == set()


def test_a_reference_to_another_building_is_refused_as_one_to_nothing(api, campus):
    admin, other, day = api("admin"), campus.other, str(campus.soon)
    circuit, building, calendar = campus.circuit.pk, campus.building.pk, campus.calendar.pk
    entries = AuditEntry.objects.count()
    for method, path, rest, field, theirs in [
        ("post", "overrides/", {"state": "on"}, "circuit", other.circuit),
        ("patch", f"circuits/{circuit}/", {}, "routine", other.routine),
        ("patch", f"circuits/{circuit}/", {"output": 5}, "remote", other.remote),
        ("patch", f"circuits/{circuit}/", {"remote": None}, "building", other.building),
        ("post", "circuits/give-routine/", {"circuits": [circuit]}, "routine", other.routine),
        ("post", "circuits/give-routine/", {"routine": None}, "circuits", other.circuit),
        ("patch", f"routines/{campus.routine.pk}/", {"version": 1}, "building", other.building),
        ("patch", f"special-days/{campus.special_day.pk}/", {}, "circuits", other.circuit),
        ("put", f"special-days/{campus.special_day.pk}/circuits/", {}, "circuits", other.circuit),
        ("post", "special-days/one-off/", {"date": day, "end": "23:00"}, "circuits", other.circuit),
        ("patch", f"buildings/{building}/", {}, "calendars", other.calendar),
        ("patch", f"calendars/{calendar}/", {}, "buildings", other.building),
        ("patch", f"calendars/{calendar}/", {}, "building", other.building),
        ("put", f"calendars/{calendar}/buildings/", {}, "buildings", other.building),
        ("post", "calendar-days/", {"date": day}, "calendar", other.calendar),
        ("patch", f"buses/{campus.bus.pk}/", {}, "building", other.building),
        ("post", "remotes/", {"name": "Roof", "address": 9}, "bus", other.bus),
        ("patch", f"alarm-channels/{campus.channel.pk}/", {}, "building", other.building),
        ("post", "roles/", {"building": building, "role": "viewer"}, "user", other.user),
        ("post", "roles/", {"user": campus.user.pk, "role": "viewer"}, "building", other.building),
        ("post", "tokens/", {"name": "Borrowed"}, "user", other.user),
    ]:
        value = [theirs.pk] if field in ("circuits", "buildings", "calendars") else theirs.pk
        refusal = getattr(admin, method)(path, 400, **rest, **{field: value})
        assert refusal == {field: [f"There is none with the id {theirs.pk}."]}, path
    refusal = admin.upload(f"calendars/{calendar}/upload/", 400, file=holiday_file(), buildings=other.building.pk)
    assert list(refusal) == ["buildings"]
    assert AuditEntry.objects.count() == entries


def test_a_role_in_one_building_gives_nothing_in_a_building_that_is_only_seen(campus):
    other = campus.other
    both = Caller.of(accounts.create_user("both", {campus.building.pk: "admin", other.building.pk: "viewer"}, TESTER))
    assert both.get(f"buses/{other.bus.pk}/")["url"] == ""
    both.post("overrides/", 403, circuit=other.circuit.pk, state="on")
    both.post("circuits/", 403, name="Porch", building=other.building.pk)
    both.patch(f"circuits/{campus.circuit.pk}/", 403, routine=other.routine.pk)
    both.patch(f"circuits/{campus.circuit.pk}/", 403, building=other.building.pk, remote=None)
    both.patch(f"circuits/{campus.circuit.pk}/", 400, remote=other.remote.pk, output=5)
    both.patch(f"buildings/{campus.building.pk}/", 403, calendars=[other.calendar.pk])
    assert "Walnut" not in str(both.get("audit/"))


def test_what_belongs_to_the_whole_site_takes_the_role_in_all_buildings(api, campus):
    admin, unused = api("admin"), make_routine("Site hours")
    admin.patch(f"routines/{unused.pk}/", 403, version=1, week={})
    admin.post("routines/", 403, name="Mine", building=None)
    admin.patch(f"calendars/{campus.calendar.pk}/", 403, building=None)
    admin.patch(f"alarm-channels/{campus.channel.pk}/", 403, building=None)
    admin.patch(f"circuits/{campus.circuit.pk}/", routine=unused.pk)


@pytest.fixture
def shared_routine(campus):
    give_routine(campus.routine, [campus.other.circuit], TESTER)
    return campus.routine


@pytest.mark.parametrize("person", ["manager", "outsider"])
def test_a_shared_routine_is_read_from_either_building_and_changed_from_neither(api, shared_routine, person):
    caller, path = api(person), f"routines/{shared_routine.pk}/"
    assert caller.get(path)["name"] == "Quince hours"
    caller.patch(path, 403, version=1, week={})
    caller.post(f"{path}preview/", 403, week={})
    caller.post(f"{path}restore/", 403, number=1)
    caller.delete(path, 403)


def test_a_manager_of_both_buildings_changes_a_shared_routine(campus, shared_routine):
    both = accounts.create_user(
        "both", dict.fromkeys((campus.building.pk, campus.other.building.pk), "manager"), TESTER
    )
    assert Caller.of(both).patch(f"routines/{shared_routine.pk}/", version=1, week={})["version"] == 2
    assert list(Caller.of(both).post("routines/", 400, name="Whose?")) == ["building"]


def test_a_shared_routine_does_not_betray_the_other_building(api, campus, shared_routine):
    admin = api("admin")
    assert admin.ids("circuits/", routine=shared_routine.pk) == [campus.circuit.pk, campus.other_circuit.pk]
    assert admin.ids("routines/", used_in=campus.other.building.pk) == []
    assert admin.ids("remotes/", routine=shared_routine.pk) == [campus.remote.pk]


def test_a_shared_calendar_is_changed_from_neither_building_but_each_may_leave(api, campus):
    calendar, admin, outsider = campus.calendar, api("admin"), api("outsider")
    save(calendar, TESTER, buildings=[campus.building, campus.other.building])
    path = f"calendars/{calendar.pk}/"
    for caller, own in ((admin, campus.building), (outsider, campus.other.building)):
        assert caller.get(path)["buildings"] == [own.pk]
        caller.patch(path, 403, country="ES")
        caller.upload(f"{path}upload/", 403, file=holiday_file())
        caller.post("calendar-days/", 403, calendar=calendar.pk, date="01-06")
        caller.delete(f"calendar-days/{campus.calendar_day.pk}/", 403)
        caller.delete(path, 403)
    admin.put(f"{path}buildings/", buildings=[])
    assert list(calendar.buildings.all()) == [campus.other.building]


def test_a_day_cannot_be_moved_into_a_shared_calendar(api, campus):
    save(campus.calendar, TESTER, buildings=[campus.building, campus.other.building])
    own = save(Calendar(name="Drafts", building=campus.building), TESTER)
    day = save(CalendarDay(calendar=own, date="01-06"), TESTER)
    api("admin").patch(f"calendar-days/{day.pk}/", 403, calendar=campus.calendar.pk)


def test_a_shared_special_day_keeps_the_other_buildings_circuits(api, campus):
    special, manager, theirs = campus.special_day, api("manager"), campus.other.other_circuit
    save(special, TESTER, circuits=[campus.circuit, theirs])
    path = f"special-days/{special.pk}/"
    assert manager.get(path)["circuits"] == [campus.circuit.pk]
    manager.patch(path, 403, hours=[])
    manager.delete(path, 403)
    manager.put(f"{path}circuits/", circuits=[campus.other_circuit.pk])
    assert set(special.circuits.all()) == {campus.other_circuit, theirs}


def test_an_audit_entry_shows_each_administrator_only_their_part(api, campus):
    with edit(TESTER) as change:
        for circuit in (campus.other.circuit, campus.circuit):
            circuit.watts = 60
            change.save(circuit)
        change.save(campus.special_day, circuits=[campus.circuit, campus.other.other_circuit])
        change.save(campus.calendar, buildings=[campus.building, campus.other.building])
    path = f"audit/{AuditEntry.objects.first().pk}/"
    entry = api("admin").get(path)
    assert [change["name"] for change in entry["changes"]] == ["Quince lobby", "Quince fair", "Quince holidays"]
    assert "Walnut" not in str(entry)
    assert api("site_admin").get(path)["change_count"] == 4
