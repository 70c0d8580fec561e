from datetime import timedelta

from django.utils import timezone

from devices.models import Switching
from scheduler.models import AuditEntry, Building, Circuit
from tests.devices.meters.rig import at, make_meter, read, read_steadily


def test_meter_is_added_with_its_own_model_and_a_limit(api, campus):
    admin = api("site_admin")
    refused = admin.post("meter-models/", 400, name="own", text="\n[values]\nflow = { register = -1 }")
    assert refused["text"][0].startswith("Line 3: register")
    admin.post("meter-models/", name="own", text='[values]\nflow = { register = 1, unit = "l/s", group = "flow" }')
    given = {"name": "Water", "bus": campus.bus.pk, "address": 7, "model": "own", "circuits": [campus.circuit.pk]}
    assert "no group" in admin.post("meters/", 400, **given, scale={"power": 2})["scale"][0]
    meter = admin.post("meters/", **given, scale={"flow": 2})
    assert meter.items() >= given.items()
    assert (meter["reading"]["state"], meter["reading"]["values"]) == ("unreachable", {})
    assert AuditEntry.objects.latest("pk").via == "api"
    assert admin.get(f"meters/{meter['id']}/quantities/")["results"][0]["unit"] == "l/s"
    limit = admin.post("meter-limits/", meter=meter["id"], value="flow", high=3)
    assert admin.ids("meter-limits/", meter=meter["id"]) == [limit["id"]]


def test_meter_cannot_reach_into_another_building(api, campus):
    path, theirs = f"meters/{make_meter(campus.bus).pk}/", make_meter(campus.other.bus, "Theirs")
    for field, value in {"bus": theirs.bus_id, "fed_by": theirs.pk, "circuits": [campus.other.circuit.pk]}.items():
        assert field in api("admin").patch(path, 400, **{field: value})
    assert "meter" in api("admin").post("meter-limits/", 400, meter=theirs.pk, value="frequency", low=1)


def test_reading_trend_and_sheet_are_given(api, campus, time_machine):
    time_machine.move_to(at("2027-10-31 12:00"), tick=False)
    meter, viewer = make_meter(campus.bus), api("viewer")
    for minutes, kw in ((60, 4), (0, 6)):
        read(meter, timezone.now() - timedelta(minutes=minutes), power_total=kw, breaker_closed=True)
    path = f"meters/{meter.pk}/"
    reading = viewer.get(path)["reading"]
    assert (reading["state"], reading["breaker"], reading["values"]["power_total"]) == ("ok", "closed", 6)
    assert [[point["mean"] for point in run] for run in viewer.get(f"{path}trend/")["runs"]] == [[4], [6]]
    assert "no history of “flow”" in viewer.get(f"{path}trend/", 400, value="flow")["value"][0]
    rows = viewer.get(f"{path}sheet/", date="2027-10-31")["rows"]
    assert [row["start"] for row in rows[2:4]] == ["2027-10-31T02:00:00+02:00", "2027-10-31T02:00:00+01:00"]
    assert rows[13]["averages"]["power_total"] == 4
    download = viewer.client.get(f"/api/v1/{path}export/?format=csv")
    assert download["Content-Disposition"] == 'attachment; filename="Main-2027-10-31.csv"'
    assert len(download.content.splitlines()) == 1 + 25


def test_energy_is_given_by_building_circuit_and_meter(api, campus, time_machine):
    time_machine.move_to(at("2027-02-10 12:00"))
    Building.objects.update(tariff=0.5, currency="EUR")
    Circuit.objects.filter(pk=campus.circuit.pk).update(watts=1500)
    start, end = at("2027-01-12 10:00"), at("2027-01-12 12:00")
    Switching.objects.all().delete()
    Switching.objects.bulk_create(Switching(circuit=campus.circuit, at=when, on=when == start) for when in (start, end))
    read_steadily(make_meter(campus.bus, circuits=[campus.circuit], sample_seconds=900), start, end, 2)
    viewer, day = api("viewer"), {"first": "2027-01-12", "last": "2027-01-12"}

    [building] = viewer.get("energy/", **day)["results"]
    wanted = {"hours_on": 2, "estimated_kwh": 3, "estimated_cost": 1.5, "metered_cost": 2, "unrated_circuits": 1}
    assert building["use"].items() >= wanted.items()
    assert building["use"]["metered"] == {"kwh": 4, "estimated": True, "hours_missing": 22}
    whole = viewer.get(f"energy/{campus.building.pk}/", **day)
    assert [each["use"]["hours_on"] for each in whole["circuits"] + whole["meters"]] == [2, None, 2]
    assert viewer.get("energy/")["results"][0]["first"] == "2027-02-01"
    assert "before the first" in str(viewer.get("energy/", 400, first="2027-01-02", last="2027-01-01"))
    assert len(viewer.client.get("/api/v1/energy/export/", day).content.splitlines()) == 5
