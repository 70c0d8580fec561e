from types import SimpleNamespace

import pytest

from devices.firmware import line as line_module
from devices.firmware.controller import Controller
from devices.firmware.line import Line
from devices.firmware.rtu import has_good_crc
from tests.devices.firmware.master import frame


def stand_in(address, handle, **more):
    return SimpleNamespace(address=address, handle=handle, **more)


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("01 03 00 00 00 02 C4 0B", "01 03 04 00 06 00 05 DA 31"),
        ("11 05 00 AC FF 00 4E 8B", "11 05 00 AC FF 00 4E 8B"),
        ("11 06 00 01 00 03 9A 9B", "11 06 00 01 00 03 9A 9B"),
    ],
)
def test_known_good_frames(request_, reply):
    line = Line([stand_in(1, lambda pdu: bytes([3, 4, 0, 6, 0, 5])), stand_in(0x11, lambda pdu: pdu)])
    assert line.exchange(bytes.fromhex(request_)) == bytes.fromhex(reply)


def test_bad_crc_and_another_address_get_silence():
    line = Line([remote := Controller()])
    for request in (frame(1, 6, 20, 1)[:-1] + b"\0", frame(2, 6, 20, 1), b"", b"\xff\xff"):
        assert line.exchange(request) is None
    assert remote.eeprom_writes == 0


def test_broadcast_is_obeyed_by_all_and_answered_by_none():
    line = Line([Controller(), Controller(address=2, plain=True)])
    assert line.exchange(frame(0, 6, 20, 7)) is None
    assert [remote.memory[0x32] for remote in line.devices] == [7, 7]


def test_remote_replies_from_its_old_address_and_then_moves():
    line = Line([Controller()])
    assert line.exchange(frame(1, 6, 0, 9)) == frame(1, 6, 0, 9)
    assert line.exchange(frame(1, 3, 0, 1)) is None
    assert line.exchange(frame(9, 3, 0, 1))[:5] == bytes([9, 3, 2, 0, 9])


def test_two_devices_at_one_address_garble_the_reply():
    assert not has_good_crc(Line([Controller(), Controller()]).exchange(frame(1, 3, 0, 1)))


@pytest.mark.parametrize(
    ("request_", "baud", "seconds"),
    [
        (frame(1, 6, 17, 1), None, 230 / 9600),
        (frame(1, 6, 20, 1), None, 230 / 9600 + 0.005),
        (frame(1, 3, 20, 41), 19200, (8 + 87 + 7) * 10 / 19200),
        (frame(2, 3, 20, 41), None, 150 / 9600),
    ],
)
def test_line_time_is_the_cost_of_the_frames(request_, baud, seconds):
    line = Line([Controller()], baud=baud)
    line.exchange(request_)
    assert (line.frames, line.line_time) == (1, pytest.approx(seconds))
    line.reset_counters()
    assert (line.frames, line.line_time) == (0, 0)


@pytest.mark.parametrize("client_pause", [0, 35 / 9600])
def test_late_wake_ups_do_not_add_up(monkeypatch, client_pause):
    now = [100.0]

    def oversleep(seconds):
        now[0] += seconds + 0.002

    monkeypatch.setattr(line_module, "time", SimpleNamespace(perf_counter=lambda: now[0], sleep=oversleep))
    line = Line([Controller()], baud=9600)
    for _ in range(500):
        line.paced_exchange(frame(1, 6, 20, 1))
        now[0] += client_pause
    assert now[0] - 100 == pytest.approx(line.line_time, abs=0.005)


def test_failing_device_does_not_stop_the_loop_of_the_others(caplog):
    line = Line([stand_in(2, None, tick=lambda: 1 / 0), stand_in(3, None), remote := Controller(plain=True)])
    line.exchange(frame(1, 5, 0, 0xFF00))
    line.tick()
    assert remote.outputs == 1
    assert "address 2 failed" in caplog.text
