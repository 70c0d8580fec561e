import csv
import io

import pytest

from devices.models import Bus, Errand
from frontend import accounts
from scheduler.models import AuditEntry
from scheduler.rules.phrases import Phrase
from tests.frontend.api.caller import Caller
from tests.sites import TESTER, make_building, make_bus, make_remote

EXCHANGE = {"at": 0, "address": 1, "request": "010300000002c40b", "reply": "01030400060005da31", "outcome": "ok"}


@pytest.fixture
def bus(db):
    return make_bus(make_building(), "serial:///nonexistent/line")


@pytest.fixture
def admin(bus):
    """Who only looks on in the Annex."""
    annex = make_building("Annex")
    make_remote(make_bus(annex, "serial:///nonexistent/annex"), {"Cellar": None})
    return Caller.of(accounts.create_user("ana", {bus.building_id: "admin", annex.pk: "viewer"}, TESTER))


def test_a_write_is_sent_only_when_confirmed_and_is_audited(bus, admin):
    write = {"bus": bus.pk, "address": 4, "function": 16, "start": 9, "values": [240, 0]}
    assert "Set holding registers 9 to 10 to 240, 0" in admin.post("console/", 400, **write)["confirm"][0]
    assert not Errand.objects.exists()

    sent = admin.post("console/", 202, **write, confirm=True)
    assert (sent["finished"], sent["exchange"]) == (False, None)
    entry = AuditEntry.objects.first()
    assert (entry.actor, entry.via, entry.changes[0]["after"]["values"]) == ("ana", "api", [240, 0])
    assert "address 4: Set holding registers 9 to 10" in str(Phrase.from_json(entry.summary))


def test_a_finished_request_gives_both_frames(bus, admin):
    read = {"bus": bus.pk, "address": 1, "function": 3, "start": 0}
    assert "count" in admin.post("console/", 400, **read, count=126)
    sent = admin.post("console/", 202, **read, count=2)
    Errand.objects.update(state="done", result={**EXCHANGE, "framing": "rtu"})
    exchange = admin.get(f"console/{sent['id']}/")["exchange"]
    assert exchange["request"] == {
        "hex": "01 03 00 00 00 02 C4 0B",
        "check_ok": True,
        "check": "CRC C4 0B is right",
        "meaning": "Read holding registers 0 to 1",
    }
    assert (exchange["reply"]["meaning"], exchange["values"]) == ("The values are 6, 5", [6, 5])


def test_traffic_is_newest_first_and_only_for_a_buss_own_administrator(bus, admin):
    Bus.objects.update(counts={"frames": 2, "timeout": 1}, traffic=[EXCHANGE, {**EXCHANGE, "reply": "", "at": 1}])
    (traffic,) = admin.get("traffic/")["results"]
    assert (traffic["id"], traffic["counts"]["timeout"], traffic["counts"]["damaged"]) == (bus.pk, 1, 0)
    assert [bool(each["reply"]) for each in traffic["exchanges"]] == [False, True]
    admin.get(f"traffic/{Bus.objects.exclude(pk=bus.pk).get().pk}/", 403)


def test_the_map_is_the_same_as_a_list_and_a_file_and_names_stay_text(bus, admin, settings):
    settings.SCADA_UNIT = 9
    make_remote(bus, {"=Salón, 1": None, "Yard": None})
    # Pages that end in the middle of a circuit's values, and of a remote's.
    points = [point for n in (1, 2, 3, 4) for point in admin.get("scada-map/", page=n, page_size=5)["results"]]
    assert {point["building"] for point in points} == {"Library"}
    assert (points[0]["unit"], points[0]["table"], points[0]["address"], points[0]["write"]) == (9, "coil", 1, "5 15")

    response = admin.client.get("/api/v1/scada-map/export/", headers={"Accept": "text/csv"})
    rows = list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
    assert [(row["table"], int(row["address"])) for row in rows] == sorted((p["table"], p["address"]) for p in points)
    assert rows[0]["name"] == "'=Salón, 1"
