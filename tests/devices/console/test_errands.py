from types import SimpleNamespace

import pytest
from django.db.models import F

from devices.console import errands
from devices.console.known_devices import device_at, rows_of
from devices.console.requests import make_request
from devices.console.transcripts import transcript_of
from devices.firmware.controller import Controller
from devices.firmware.line import Line
from devices.line.client import Client
from devices.line.errors import LineError, PortError
from devices.line.urls import parse_bus_url
from devices.meters.models import Meter
from devices.meters.software import SoftwareMeter
from devices.models import Remote
from scheduler.editing import save
from tests.sites import TESTER, make_building, make_bus, make_remote


class Wire:
    """A port onto a software line. It notes how the remote's row stood as each frame went out."""

    def __init__(self, line):
        self.line, self.states, self.loses_replies, self._reply = line, [], False, None

    def prepare(self):
        pass

    def send(self, data):
        self.states.append(Remote.objects.get().state)
        self._reply = self.line.exchange(data)

    def receive(self, seconds):
        reply, self._reply = self._reply, None
        return None if self.loses_replies else reply


@pytest.fixture
def site(db):
    bus = make_bus(make_building(), "serial:///nonexistent/line?timeout=30")
    make_remote(bus, {"Lobby": None})
    Remote.objects.update(outcome="verified", settled_revision=F("revision"))
    controller = Controller()
    wire = Wire(Line([controller, SoftwareMeter("pm800", 10, lambda: 0)]))
    return SimpleNamespace(bus=bus, controller=controller, wire=wire, client=Client(parse_bus_url(bus.url), port=wire))


def start(site, address, *request):
    errand = errands.send(site.bus, address, make_request(*request), TESTER)
    return errand, errands.carry_out(errand, site.client)


def run(site, address, *request):
    errand, steps = start(site, address, *request)
    list(steps)
    return transcript_of(errand)


def test_a_read_leaves_the_remote_verified(site):
    assert run(site, 1, 3, 0, 2).values == (1, 0)
    assert Remote.objects.get().state == "verified"


def test_a_remote_is_pending_from_before_a_write_until_it_is_verified_anew(site):
    before = Remote.objects.get().revision
    assert run(site, 1, 6, 17, None, [5]).outcome == "ok"
    remote = Remote.objects.get()
    assert site.wire.states == ["pending"]
    # Twice: a check that began between the first mark and the write must not settle it.
    assert remote.state == "pending" and remote.verify_asked == remote.revision == before + 2
    assert run(site, 1, 3, 17).values == (5,)


def test_a_write_whose_reply_is_lost_is_not_sent_again_and_still_counts(site):
    site.wire.loses_replies = True
    errand, steps = start(site, 1, 5, 9, None, [1])
    with pytest.raises(LineError, match="No reply from address 1"):
        list(steps)
    assert site.wire.line.frames == 1 and Remote.objects.get().state == "pending"
    assert (transcript_of(errand).outcome, transcript_of(errand).reply) == ("timeout", None)


def test_an_exception_is_an_answer_and_other_addresses_leave_the_remote_alone(site):
    shown = run(site, 10, 16, 0, None, [1, 2])
    assert (shown.outcome, str(shown.reply.meaning)) == ("exception", "Exception 1: unknown function")
    assert Remote.objects.get().state == "verified"


def test_a_port_that_will_not_open_shows_no_earlier_exchange_as_its_own(site):
    earlier, site.client = site.client, Client(site.client.url)
    earlier.read_registers(1, 0, 1)
    site.client.traffic = earlier.traffic
    errand, steps = start(site, 1, 3, 0)
    with pytest.raises(PortError, match="does not exist"):
        list(steps)
    assert transcript_of(errand) is None


def test_waiting_out_a_late_reply_lets_other_work_in(site):
    with pytest.raises(LineError):
        run(site, 9, 3, 0)
    _, steps = start(site, 9, 3, 0)
    next(steps)
    assert site.wire.line.frames == 1


def test_registers_of_remotes_and_meters_are_named(site):
    def meanings(address, *request):
        values = run(site, address, *request).values
        return [str(row.meaning) for row in rows_of(device_at(site.bus, address), make_request(*request), values)]

    assert meanings(1, 3, 60, 2) == ["Weekly routine, event 10: end minute", "Number of special days"]
    assert meanings(10, 3, 1179) == [""]
    save(Meter(name="Main", bus=site.bus, address=10, model="pm800"), TESTER)
    label, hertz, unit = meanings(10, 3, 1179)[0].split()
    assert (label, round(float(hertz)), unit) == ("Frequency:", 50, "Hz")
