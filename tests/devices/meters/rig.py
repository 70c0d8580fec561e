"""Meters for tests: a device with fixed registers, and readings at chosen times."""

import struct
from datetime import datetime, timedelta

from devices.meters.models import Meter
from devices.meters.recording import record_reading
from scheduler.editing import save
from tests.sites import TESTER, make_building, make_bus


class Registers:
    """Holds words and bits by function and wire address. If `strict`, it refuses a read of any others."""

    def __init__(self, address, memory, strict=False):
        self.address, self.memory, self.strict = address, memory, strict
        self.asked = []

    def handle(self, pdu, /):
        function, start, count = struct.unpack(">BHH", pdu)
        self.asked.append((function, start, count))
        held, wanted = self.memory.get(function, {}), range(start, start + count)
        if self.strict and not held.keys() >= set(wanted):
            return bytes([function | 0x80, 2])
        words = [held.get(address, 0) & 0xFFFF for address in wanted]
        if function in (1, 2):
            data = sum(bit << n for n, bit in enumerate(words)).to_bytes((count + 7) // 8, "little")
        else:
            data = struct.pack(f">{count}H", *words)
        return bytes([function, len(data)]) + data


def words_from(start, *words):
    return dict(enumerate(words, start))


def idle_bus(timezone="UTC", name="Library", **fields):
    """Nothing is behind it."""
    return make_bus(make_building(name, timezone, **fields), f"serial:///nonexistent/{name}")


def make_meter(bus=None, name="Main", model="dpu2000r", address=10, circuits=(), **fields):
    meter = Meter(name=name, bus=bus or idle_bus(), model=model, address=address, **fields)
    save(meter, TESTER, circuits=circuits)
    meter.refresh_from_db()
    return meter


def at(text):
    return datetime.fromisoformat(f"{text}Z")


def read(meter, moment, **values):
    assert record_reading(meter, moment, values)
    meter.refresh_from_db()


def read_steadily(meter, start, end, kw, counter=None):
    """A constant load at each of the meter's intervals, both ends included."""
    for n in range((end - start) // meter.interval + 1):
        passed = n * meter.interval
        counted = {} if counter is None else {"energy_total": counter + kw * (passed / timedelta(hours=1))}
        assert record_reading(meter, start + passed, {"power_total": kw, **counted})
    meter.refresh_from_db()
