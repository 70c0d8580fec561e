"""A Modbus master for the tests. It spells out register numbers, so that it checks the firmware's map."""

import struct
import time
from datetime import datetime, timedelta

from devices.firmware.controller import Controller
from devices.firmware.rtu import add_crc

MONDAY = datetime(2026, 8, 17)
PATIENCE = 30


class Refused(Exception):
    pass


class FakeTime:
    def __init__(self):
        self.seconds = 1_787_000_000.123456

    def __call__(self):
        return self.seconds


class Master:
    def __init__(self, state=None, *, plain=False, host_time=None):
        self.time = host_time or FakeTime()
        self.remote = Controller(state, plain=plain, time_source=self.time)

    def ask(self, function, target, value):
        reply = self.remote.handle(struct.pack(">BHH", function, target, value))
        if reply[0] == function | 0x80:
            raise Refused(reply[1])
        return reply

    def read(self, first, count=1):
        return list(struct.unpack(f">{count}H", self.ask(3, first, count)[2:]))

    def write(self, first, *values):
        for register, value in enumerate(values, first):
            assert self.ask(6, register, value) == struct.pack(">BHH", 6, register, value)

    def coil(self, number, on=True):
        self.ask(5, number, 0xFF00 if on else 0)

    def set_clock(self, at, weekday=None):
        weekday = weekday or at.isoweekday()
        self.write(2, at.second, at.minute, at.hour, weekday, at.day, at.month, at.year - 2000)
        self.coil(9)

    def weekly(self, circuit, weekday, *events):
        self.write(17, circuit, weekday)
        self.write(20, *block(events))
        self.write(9 + circuit, 240)

    def special(self, slot, month, day, circuit, *events):
        self.write(17, circuit)
        self.write(19, slot)
        self.write(62, month, day, *block(events))

    def extra(self, slot, month, day, circuit, *events):
        self.write(17, circuit)
        self.write(210, slot)
        self.write(212, month, day, *block(events))

    def outputs_after(self, **wait):
        self.time.seconds += timedelta(**wait).total_seconds()
        self.remote.tick()
        assert self.read(1) == [self.remote.outputs]
        return self.remote.outputs


def block(events):
    return [len(events), *(number for event in events for number in event)]


def frame(address, function, target, value):
    return add_crc(struct.pack(">BBHH", address, function, target, value))


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
