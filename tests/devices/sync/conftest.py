import pytest
import time_machine

from tests.devices.sync.rig import MONDAY_MORNING, Rig


@pytest.fixture
def rig(db, monkeypatch, settings):
    settings.POLL_SECONDS = 10
    with time_machine.travel(MONDAY_MORNING.timestamp(), tick=False) as traveller:
        yield Rig(traveller, monkeypatch)


@pytest.fixture(params=[True, False], ids=["plain", "ours"])
def plain(request):
    return request.param
