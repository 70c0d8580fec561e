"""mbpoll is built on libmodbus, and shares no code with the firmware or the server."""

import re
import shutil
import subprocess
from datetime import datetime, timedelta
from urllib.parse import urlsplit

import pytest

from devices.firmware.controller import Controller
from devices.firmware.line import Line
from devices.firmware.listeners import listen
from tests.devices.firmware.master import PATIENCE, FakeTime

pytestmark = pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")


class Mbpoll:
    def __init__(self, url):
        parts = urlsplit(url)
        if parts.scheme == "tcp":
            self.target = ["-m", "tcp", "-p", str(parts.port), parts.hostname]
        else:
            self.target = ["-m", "rtu", "-b", "9600", "-P", "none", parts.path]

    def run(self, first, *values, kind=4, count=None):
        options = ["-0", "-1", "-o", "10", "-a", 3, "-t", kind, "-r", first, *(["-c", count] if count else [])]
        arguments = [str(word) for word in ["mbpoll", *options, *self.target, *values]]
        done = subprocess.run(arguments, capture_output=True, text=True, timeout=PATIENCE)
        return done.stdout + done.stderr

    def read(self, first, count):
        return [int(value) for value in re.findall(r"^\[\d+\]:\s+(\d+)", self.run(first, count=count), re.M)]

    def write(self, first, *values, kind=4):
        for target, value in enumerate(values, first):
            assert "Written 1 references" in self.run(target, value, kind=kind)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("url", ["pty://", "tcp://127.0.0.1:0"])
def test_mbpoll_reads_and_programs_a_remote(url, plain):
    host_time = FakeTime()
    remote = Controller(address=3, plain=plain, time_source=host_time)
    with listen(Line([remote]), url) as listener:
        mbpoll = Mbpoll(listener.url)
        assert mbpoll.read(17, 88) == [0, 1, 0, *[255 if plain else 0] * 85]
        assert mbpoll.read(200, 3) == ([] if plain else [0x4C41, 0x4D50, 1])
        assert "Illegal function" in mbpoll.run(20, 1, 2)
        assert "Illegal data address" in mbpoll.run(105, count=1)

        mbpoll.write(10, 240)
        mbpoll.write(17, 1, 5)
        mbpoll.write(20, 1, 7, 30, 11, 0)
        mbpoll.write(2, 0, 0, 23, 4, 20, 8, 26)
        mbpoll.write(9, 1, kind=0)
        assert remote.now() == datetime(2026, 8, 20, 23)
        assert mbpoll.read(17, 8) == [1, 5, 0, 1, 7, 30, 11, 0]

        host_time.seconds += timedelta(hours=8, minutes=30).total_seconds()
        remote.tick()
        assert mbpoll.read(0, 2) == [3, 0b10]
        mbpoll.write(1, 0, kind=0)
        remote.tick()
        assert mbpoll.read(1, 1) == [0]
