from datetime import timedelta

import pytest
from django.utils import timezone

from devices.line.urls import parse_bus_url
from devices.models import Bus, Errand, Remote, Wiring
from frontend import accounts
from frontend.models import Grant
from frontend.pages.setup.connections import choices_from, url_from
from scheduler.models import AuditEntry, Building, Circuit


def errors(response):
    return {name: " ".join(messages) for name, messages in response.context["form"].errors.items()}


def test_the_first_administrators_link_works_once(client, campus):
    Grant.objects.filter(building=None).delete()
    link, good = accounts.first_admin_path(), "a long test password"
    assert "password" in errors(client.post(link, {"username": "ana", "password": "short", "again": "short"}))
    assert "again" in errors(client.post(link, {"username": "ana", "password": good, "again": "other"}))
    assert client.post(link, {"username": "ana", "password": good, "again": good})["Location"] == "/setup/"
    assert client.post(link, {"username": "eve", "password": good, "again": good}).status_code == 404


@pytest.mark.parametrize(
    ("wrong", "field"),
    [
        ({"timezone": "Mars/Base"}, "timezone"),
        ({"latitude": "91", "longitude": "0"}, "latitude"),
        ({"latitude": "nan", "longitude": "0"}, "latitude"),
        ({"latitude": "40"}, "__all__"),
        ({"name": "Walnut hall"}, "name"),
    ],
)
def test_a_wrong_building_is_refused(admin, campus, wrong, field):
    page = admin.post(f"/setup/buildings/{campus.building.pk}/edit/", {"name": "New", "timezone": "UTC"} | wrong)
    assert field in errors(page)
    assert Building.objects.get(pk=campus.building.pk).name == campus.building.name


@pytest.mark.parametrize(
    "url",
    [
        "serial:///nonexistent/a%20b?baud=19200&parity=E&stopbits=2&echo=yes",
        "serial://COM3",
        "ascii+serial:///nonexistent/a?bytesize=7&timeout=10",
        "tcp://gateway.invalid",
        "rtu+tcp://[::1]:4001?pause=0.00001",
        "ascii+tcp://gateway.invalid:9?timeout=0.25",
    ],
)
def test_the_bus_form_can_say_every_url(url):
    assert parse_bus_url(url_from(choices_from(url))) == parse_bus_url(url)


@pytest.mark.parametrize(
    ("wrong", "field"),
    [
        ({"device": ""}, "device"),
        ({"device": "ttyUSB0"}, "device"),
        ({"device": "/nonexistent/Walnut-secret-port"}, "device"),
        ({"baud": "12"}, "baud"),
        ({"worker": "two words"}, "worker"),
        ({"kind": "tcp", "host": "gateway.invalid:502", "port": "502"}, "host"),
        ({"kind": "tcp", "host": "gateway.invalid?timeout=9#", "port": "502"}, "host"),
        ({"kind": "tcp", "host": "gateway.invalid", "port": ""}, "port"),
        ({"kind": "file"}, "kind"),
    ],
)
def test_a_wrong_bus_is_refused_beside_its_field(admin, campus, wrong, field):
    data = {"name": "Typed", "kind": "serial", "device": "/nonexistent/new"} | wrong
    page = admin.post(f"/setup/buildings/{campus.building.pk}/buses/new/", data)
    assert field in errors(page) and 'value="Typed"' in page.text
    assert not Bus.objects.filter(name="Typed").exists()


def test_renaming_a_bus_keeps_its_url(admin, campus):
    data = {"name": "Riser", "kind": "serial", "device": parse_bus_url(campus.bus.url).device, "baud": 9600}
    admin.post(f"/setup/buses/{campus.bus.pk}/edit/", data)
    assert Bus.objects.get(name="Riser").url == campus.bus.url


def test_a_bus_with_no_worker_says_so(admin, campus):
    pages = (f"/setup/buses/{campus.bus.pk}/", f"/remotes/{campus.remote.pk}/", "/remotes/")
    Bus.objects.update(due_at=None)
    assert not any("No worker serves" in admin.get(url).text for url in pages)
    long_ago = timezone.now() - timedelta(minutes=5)
    Bus.objects.update(due_at=long_ago, worker="basement")
    Errand.objects.update(created_at=long_ago)
    for url in pages:
        assert "No worker serves" in (text := admin.get(url).text) and "“basement”" in text
    assert "No worker saw this request through." in admin.get(pages[0]).text


def test_a_scan_needs_a_range_and_is_not_started_twice(admin, campus):
    url = f"/setup/buses/{campus.bus.pk}/scan/"
    assert "last" in errors(admin.post(url, {"first": 9, "last": 3}))
    for _ in range(2):
        admin.post(url, {"first": 3, "last": 9})
    assert [errand.arguments for errand in Errand.objects.filter(kind="scan")] == [{"first": 3, "last": 9}]


def test_a_remote_needs_a_free_address_on_a_bus_of_its_building(admin, campus):
    url, data = (
        f"/setup/buses/{campus.bus.pk}/remotes/new/",
        {"name": "New", "bus": campus.bus.pk, "on_drift": "repair"},
    )
    assert "has that address" in admin.post(url, data | {"address": 1}).text
    assert "address" in errors(admin.post(url, data | {"address": 248}))
    assert "bus" in errors(admin.post(url, data | {"address": 2, "bus": campus.other.bus.pk}))
    assert not Remote.objects.filter(name="New").exists()


def test_a_deleted_remote_leaves_its_circuits_unwired(admin, campus):
    assert "still in use by: Quince panel" in admin.post(f"/setup/buses/{campus.bus.pk}/delete/").text
    admin.post(f"/setup/remotes/{campus.remote.pk}/delete/")
    page = admin.get(f"/setup/buildings/{campus.building.pk}/")
    assert list(page.context["unwired"]) == [campus.circuit, campus.other_circuit]


def outputs_as_drawn(client, url):
    data = {}
    for row in client.get(url).context["rows"]:
        for field in row:
            data[field.html_name] = data[field.html_initial_name] = "" if field.value() is None else field.value()
    return data


def test_naming_circuits_saves_only_what_was_changed(admin, campus):
    url = f"/setup/remotes/{campus.remote.pk}/circuits/"
    data = outputs_as_drawn(admin, url)
    Circuit.objects.filter(pk=campus.circuit.pk).update(routine=campus.spare_routine)
    entries = AuditEntry.objects.count()
    admin.post(url, data | {"0-watts": 60, "7-name": "Porch"})
    circuit = Circuit.objects.get(pk=campus.circuit.pk)
    assert (circuit.watts, circuit.routine) == (60, campus.spare_routine)
    assert Wiring.objects.get(remote=campus.remote, output=7).circuit.name == "Porch"
    assert AuditEntry.objects.count() == entries + 1
    assert "Someone else has rewired" in admin.post(url, data | {"7-name": "Garden"}).text


def test_one_wrong_output_saves_none(admin, campus):
    url = f"/setup/remotes/{campus.remote.pk}/circuits/"
    data = outputs_as_drawn(admin, url) | {"7-name": "Porch"}
    for wrong in ({"0-name": ""}, {"3-watts": 5}, {"0-watts": -1}, {"0-routine": campus.other.routine.pk}):
        page = admin.post(url, data | wrong)
        assert page.text.count('class="field-error"') == 1 and 'value="Porch"' in page.text
    assert not Circuit.objects.filter(name="Porch").exists()


def test_a_circuit_is_wired_only_to_a_free_output_in_its_building(admin, campus):
    url, data = f"/setup/circuits/{campus.circuit.pk}/", {"name": "Hall", "remote": campus.remote.pk}
    assert "already switches Quince stairs" in errors(admin.post(url, data | {"output": 1}))["output"]
    assert "remote" in errors(admin.post(url, data | {"remote": campus.other.remote.pk, "output": 5}))
    admin.post(url, {"name": "Hall"})
    assert not Wiring.objects.filter(circuit=campus.circuit).exists()
    assert Remote.objects.get(pk=campus.remote.pk).revision > campus.remote.revision
    admin.post(f"/setup/buildings/{campus.building.pk}/circuits/new/", data | {"name": "Porch", "output": 0})
    assert Wiring.objects.get(remote=campus.remote, output=0).circuit.name == "Porch"


@pytest.mark.parametrize(
    ("action", "data", "message"),
    [
        ("address", {"address": 1}, "already has that address"),
        ("address", {"address": 0}, "greater than or equal to 1"),
        ("baud", {"baud": 9601}, "Select a valid choice"),
        ("baud", {"baud": 19200}, "Only a remote with Lamplighter"),
        ("reset", {}, "Only a remote with Lamplighter"),
        ("adopt", {}, "not waiting for that choice"),
        ("replace", {}, "not waiting for that choice"),
    ],
)
def test_a_plain_remote_is_not_asked_what_it_cannot_do(admin, campus, action, data, message):
    Remote.objects.update(has_additions=False)
    entries = AuditEntry.objects.count()
    assert message in admin.post(f"/remotes/{campus.remote.pk}/{action}/", data).text
    assert AuditEntry.objects.count() == entries


def test_an_old_reading_of_a_remote_is_stale_not_off(admin, campus):
    Remote.objects.update(reachable=True, outputs=0, last_contact=timezone.now() - timedelta(hours=1))
    text = admin.get(f"/remotes/{campus.remote.pk}/", headers={"HX-Request": "true"}).text
    assert text.count('data-reading="stale"') == 3 and 'data-reading="off"' not in text


def test_remotes_are_filtered_by_state_and_name(admin, campus):
    def listed(**query):
        return list(admin.get("/remotes/", query).context["page"])

    assert listed(state="pending", q="quince PANEL") == listed(state="?", building="9" * 30) == [campus.remote]
    assert listed(state="verified") == listed(q="Walnut") == []
