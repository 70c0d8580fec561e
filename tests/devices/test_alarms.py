import json
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import time_machine
from django.utils import timezone

from devices import alarms
from devices.models import Alarm, AlarmChannel
from scheduler.editing import save
from scheduler.rules.phrases import Phrase
from tests.sites import TESTER, make_building
from tests.waiting import wait_until


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path not in self.server.down:
            self.server.heard.append((self.path, body["title"], body["message"]))
        self.send_response(500 if self.path in self.server.down else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def webhook():
    with HTTPServer(("127.0.0.1", 0), Webhook) as server:
        server.heard, server.down = [], set()
        server.channel = lambda name, **fields: save(
            AlarmChannel(name=name, url=f"json://127.0.0.1:{server.server_port}/{name}", **fields), TESTER
        )
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def raise_one(building, text="No reply."):
    alarms.raise_alarm("remote:1", "unreachable", Phrase(text), building_id=building.pk, subject="Panel")


def test_worker_sends_an_alarm_to_the_channels_of_its_building(worker, webhook):
    library, other = make_building(), make_building("Other")
    webhook.channel("all"), webhook.channel("library", building=library), webhook.channel("other", building=other)
    raise_one(library)

    wait_until(Alarm.objects.filter(send_at=None).exists)
    assert webhook.heard == [(path, "Library: Panel: Unreachable", "No reply.") for path in ("/all", "/library")]


def test_each_channel_gets_it_once_even_if_another_is_down(db, webhook):
    library = make_building()
    webhook.channel("up"), webhook.channel("down")
    webhook.down.add("/down")
    raise_one(library)
    alarms.send_due_alarms()

    webhook.down.clear()
    raise_one(library, "Still no reply.")
    for minutes in (6, 12):
        with time_machine.travel(timezone.now() + timedelta(minutes=minutes)):
            alarms.send_due_alarms()
    assert [path for path, _, _ in webhook.heard] == ["/up", "/down"]


def test_acknowledged_alarm_stays_open_and_the_next_one_is_new(db):
    library = make_building()
    raise_one(library)
    first = Alarm.objects.get()
    alarms.acknowledge(first, TESTER)
    assert (first.acknowledged_by, first.cleared_at) == ("tester", None)

    alarms.clear_alarm("remote:1", "unreachable")
    raise_one(library)
    assert Alarm.objects.get(cleared_at=None).acknowledged_at is None
