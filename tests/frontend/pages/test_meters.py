import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from devices.meters.models import Meter, MeterModel
from devices.meters.recording import record_failure
from devices.meters.trends import RANGES
from frontend import accounts
from frontend.pages.meters.charts import subjects
from frontend.pages.meters.diagram import diagram
from scheduler.rules.phrases import Phrase
from tests.devices.meters.rig import idle_bus, make_meter, read
from tests.sites import TESTER, make_remote


@pytest.fixture
def bus(db, client):
    client.force_login(accounts.create_user("ana", {None: "admin"}, TESTER))
    return idle_bus()


def test_site_with_no_meters_sees_none_in_the_menu_or_the_report(client, bus):
    make_remote(bus, {"Hall": None})
    assert not re.search(r"(?i)\bmeter", client.get("/energy/").text)
    make_meter(bus)
    page = client.get("/energy/").text
    assert 'href="/meters/"' in page
    assert "Metered energy" in page
    assert ">Hall</a>" in page


def test_diagram_draws_each_circuit_once_under_its_nearest_meter(bus):
    _, (hall, stairs, _) = make_remote(bus, {"Hall": None, "Stairs": None, "Porch": None})
    main = make_meter(bus, circuits=[hall, stairs])
    floor = make_meter(bus, "Floor", address=11, fed_by=main, circuits=[hall])
    drawn = diagram(bus.building)
    [top] = drawn.feeders
    [below] = top.feeders
    assert (top.meter, top.circuits) == (main, [(stairs, "stale")])
    assert (below.meter, below.circuits, drawn.unmetered) == (floor, [(hall, "stale")], 1)


def test_lost_contact_is_its_own_state_and_hides_values_and_breaker(client, bus):
    meter = make_meter(bus, name="<b>Main</b>")
    read(meter, timezone.now(), power_total=4321, breaker_closed=True, breaker_open=False)
    paths = "/meters/", f"/meters/{meter.pk}/"
    for page in (client.get(path).text for path in paths):
        assert "4,321" in page and 'data-reading="closed"' in page and "<b>Main" not in page
    record_failure(meter, timezone.now(), Phrase("No reply."))
    for page in (client.get(path).text for path in paths):
        assert "Unreachable" in page
        assert "4,321" not in page and not re.search('data-reading="(closed|open)"', page)


def test_chart_breaks_its_line_at_a_gap_in_any_language(client, bus):
    meter, now = make_meter(bus, sample_seconds=300), timezone.now()
    for minutes in (100, 95, 90, 10, 5):
        read(meter, now - timedelta(minutes=minutes), power_total=minutes / 7)
    page = client.get(f"/meters/{meter.pk}/trends/", headers={"Accept-Language": "es"}).text
    path = re.search('data-series="power_total" d="M(.*?)"', page)[1]
    runs = [[tuple(map(float, point.split(","))) for point in run.split()] for run in path.split("M")]
    assert [len(run) for run in runs] == [3, 2]
    assert all(0 <= x <= 100 and 0 <= y <= 100 for run in runs for x, y in run)


def test_every_subject_and_range_draws_even_flat_or_negative_values(client, bus):
    meter, now = make_meter(bus), timezone.now()
    values = dict.fromkeys(meter.register_map.points, 0) | {"power_total": -3, "frequency": 50}
    for seconds in (30, 0):
        read(meter, now - timedelta(seconds=seconds), **values)
    views = [(show, "2h") for show in subjects(meter)]
    views += [(show, length) for show in ("all-power", "energy-used") for length in RANGES]
    for show, length in views:
        page = client.get(f"/meters/{meter.pk}/trends/", {"show": show, "range": length}).text
        assert re.search('<path class="line|<rect class="used', page), (show, length)


def test_bad_dates_are_refused_with_their_cause(client, bus):
    meter = make_meter(bus)
    for path, cause in [
        (f"/meters/{meter.pk}/sheet/?date=2027-02-30", "Give a date"),
        (f"/meters/{meter.pk}/sheet.csv?date=0001-01-01", "Give a date"),
        ("/energy/?first=soon", "First day: Enter a valid date"),
        ("/energy/?last=9999-12-31", "The year must be"),
        ("/energy/report.csv?first=2027-01-02&last=2027-01-01", "comes before the first"),
    ]:
        response = client.get(path)
        assert cause in response.text
        assert response.status_code == (400 if ".csv" in path else 200)


def test_form_keeps_only_the_factors_of_the_chosen_model(client, bus):
    MeterModel.objects.create(name="own", text='[values]\nflow = { register = 0, group = "flow" }')
    _, [hall] = make_remote(bus, {"Hall": None})
    given = {"name": "Main", "bus": bus.pk, "model": "pm800", "sample_seconds": 30, "circuits": [hall.pk]}
    given |= {"scale_voltage": "10", "scale_power": "1", "scale_flow": "3"}
    assert "has that address" in client.post("/meters/add/", given | {"address": 1}).text
    assert client.post("/meters/add/", given | {"address": 2}).status_code == 302
    meter = Meter.objects.get()
    assert (meter.scale, list(meter.circuits.all())) == ({"voltage": 10}, [hall])
    assert f'name="circuits" value="{hall.pk}"' in client.get(f"/meters/{meter.pk}/edit/").text
    _, [porch] = make_remote(idle_bus(name="Annex"), {"Porch": None})
    given["address"] = 2
    assert "in another building" in client.post(f"/meters/{meter.pk}/edit/", given | {"circuits": porch.pk}).text
    assert client.post(f"/meters/{meter.pk}/edit/", given | {"circuits": ""}).status_code == 302
    assert not meter.circuits.exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_uploaded_model_is_refused_with_its_line_then_taken_in_any_usual_encoding(client, bus, encoding):
    def upload(register):
        text = f'[values]\r\nheat = {{ register = {register}, unit = "°C" }}\r\n'
        return client.post(
            "/meters/models/add/", {"name": "own", "upload": SimpleUploadedFile("m", text.encode(encoding))}
        )

    page = upload(-1).text
    assert "Line 2: register must be" in page
    assert "heat = { register = -1" in page
    assert upload(1).status_code == 302
    assert 'unit = "°C"' in client.get("/meters/models/files/own.toml").text


def test_report_lists_buildings_and_names_its_file_after_one(client, bus):
    other = idle_bus(name='Annex "B"').building
    assert f'href="/energy/{other.pk}/?first=' in client.get("/energy/").text
    download = client.get(f"/energy/{other.pk}/report.csv?first=2026-01-01&last=2026-01-31")
    assert download["Content-Disposition"] == 'attachment; filename="energy-Annex-B-2026-01-01-2026-01-31.csv"'
    assert "Library" not in download.text
    assert "Library" in client.get("/energy/report.csv").text
