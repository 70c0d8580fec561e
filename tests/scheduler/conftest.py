import pytest
import time_machine

from scheduler.editing import edited, save
from scheduler.models import Circuit
from tests.sites import TESTER, make_building, make_routine


@pytest.fixture
def clock():
    """Monday 4 January 2027, 10:00 in Madrid."""
    with time_machine.travel("2027-01-04 09:00 +0000", tick=False) as traveller:
        yield traveller


@pytest.fixture
def hall(db, clock):
    """A circuit in Madrid that is on from 08:00 to 18:00 every day."""
    building = make_building(timezone="Europe/Madrid", latitude=40.42, longitude=-3.7)
    return save(Circuit(building=building, name="Hall", routine=make_routine()), TESTER)


@pytest.fixture
def pushed():
    """The ids of the circuits that each edit hands on."""
    found = []

    def note(circuit_ids, **_):
        found.append(set(circuit_ids))

    edited.connect(note)
    yield found
    edited.disconnect(note)
