from ipaddress import ip_network
from types import SimpleNamespace

import pytest
from django.db.models import F
from django.utils import timezone

from devices.meters.models import Meter
from devices.meters.recording import record_reading
from devices.models import Remote
from devices.scada.options import Options
from scheduler.editing import save
from tests.sites import TESTER, make_building, make_bus, make_remote

WRITER = "127.0.0.1"
WRITABLE = Options(networks=(ip_network(WRITER),), serial_writes=True)


def report(remote, outputs, **fields):
    """As the bus's owner records a remote that it has just verified and read."""
    found = {"reachable": True, "last_contact": timezone.now(), "outcome": "verified", **fields}
    Remote.objects.filter(pk=remote.pk).update(outputs=outputs, settled_revision=F("revision"), **found)


@pytest.fixture
def site(db, settings):
    """Lobby and Yard are on and Stairs is off. The meter has just been read. Nothing is behind the bus."""
    settings.POLL_SECONDS = 100
    bus = make_bus(make_building(), "serial:///nonexistent/line")
    remote, circuits = make_remote(bus, dict.fromkeys(["Lobby", "Stairs", "Yard"]), name="Panel")
    report(remote, 0b101)
    meter = save(Meter(name="Main", bus=bus, address=10, model="pm800", sample_seconds=300), TESTER)
    meter.refresh_from_db()
    record_reading(meter, timezone.now(), {"current_a": 12.5, "current_b": -3, "power_factor_lagging": True})
    return SimpleNamespace(building=bus.building, bus=bus, remote=remote, circuits=circuits, meter=meter)
