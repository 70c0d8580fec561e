from datetime import datetime, timedelta

import pytest

from tests.devices.firmware.master import MONDAY, Master, Refused


def test_clock_starts_in_2000_and_returns_there_with_a_flat_battery(either):
    assert either.remote.now() == datetime(2000, 1, 1)
    either.set_clock(MONDAY)
    either.remote.lose_clock()
    either.outputs_after(seconds=5)
    assert either.remote.now() == datetime(2000, 1, 1, 0, 0, 5)


def test_registers_act_only_with_coil_9(ours):
    ours.write(2, 30, 20, 10, 5, 21, 8, 26)
    ours.coil(9, False)
    assert ours.read(2, 7) == [0, 0, 0, 6, 1, 1, 0]
    ours.coil(9)
    ours.outputs_after(seconds=45)
    assert ours.read(2, 7) == [15, 21, 10, 5, 21, 8, 26]


def test_weekday_is_a_counter_of_its_own(either):
    either.weekly(0, 7, (0, 0, 24, 0))
    either.weekly(1, 1, (0, 0, 24, 0))
    either.set_clock(MONDAY, weekday=6)
    assert [either.outputs_after(days=1) for _ in range(3)] == [0b01, 0b10, 0]


def test_date_that_does_not_exist_is_refused_only_by_ours(ours, plain):
    for master in (ours, plain):
        master.write(2, 0, 0, 0, 1, 30, 2, 26)
    with pytest.raises(Refused, match="3"):
        ours.coil(9)
    plain.coil(9)
    assert (ours.remote.now(), plain.remote.now()) == (datetime(2000, 1, 1), datetime(2026, 2, 28))


def test_clock_keeps_time_while_stopped(tmp_path):
    first = Master(tmp_path)
    first.set_clock(MONDAY, weekday=3)
    first.remote.close()
    first.time.seconds += 2 * 86400 + 90
    second = Master(tmp_path, host_time=first.time)
    assert second.remote.now() == MONDAY + timedelta(days=2, seconds=90)
    assert second.read(5) == [5]
    second.remote.close()


def test_host_time_stepping_back_keeps_forces_and_the_century(ours):
    ours.write(9, 240)
    ours.outputs_after(days=1)
    ours.coil(0)
    assert ours.outputs_after(days=-3) == 1
    assert ours.remote.now() == datetime(2000, 1, 1)


@pytest.mark.parametrize(
    "content", [b"", b"\xff\0", b"[]", b'{"set_to": "2026-01-01", "weekday": 1, "host_time": NaN}']
)
def test_damaged_clock_file_is_a_flat_battery_with_a_warning(tmp_path, caplog, content):
    (tmp_path / "clock.json").write_bytes(content)
    remote = Master(tmp_path).remote
    remote.close()
    assert remote.now() == datetime(2000, 1, 1)
    assert "clock.json is damaged" in caplog.text
