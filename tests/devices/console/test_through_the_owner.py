from datetime import UTC, datetime, timedelta

import pytest

from devices.console import errands
from devices.console.requests import make_request
from devices.firmware.controller import Controller
from devices.firmware.line import Line
from devices.firmware.listeners import listen
from devices.models import Errand, Remote
from tests.sites import TESTER, make_building, make_bus, make_remote
from tests.waiting import wait_until


@pytest.mark.parametrize("plain", [False, True])
def test_a_remote_is_verified_again_only_when_a_force_or_a_wrong_clock_is_undone(worker, plain):
    controller = Controller(plain=plain)

    def write(function, start, value):
        errand = errands.send(bus, 1, make_request(function, start, values=[value]), TESTER)
        wait_until(lambda: Errand.objects.filter(pk=errand.pk, state="done").exists())
        assert Errand.objects.get(pk=errand.pk).result["outcome"] == "ok"

    def verified():
        wait_until(lambda: Remote.objects.get().state == "verified", lambda: Remote.objects.get().detail)
        controller.tick()

    with listen(Line([controller]), "rtu+tcp://127.0.0.1:0") as listener:
        bus = make_bus(make_building(), f"{listener.url}?timeout=10")
        make_remote(bus, {"Lobby": None})
        verified()

        write(5, 0, 1)
        verified()
        assert controller.outputs == 0

        controller.handle(bytes.fromhex("06 0008 0005"))  # the year 2005, for coil 9 to apply
        write(5, 9, 1)
        verified()
        assert abs(controller.now().replace(tzinfo=UTC) - datetime.now(UTC)) < timedelta(minutes=1)
