"""The register map against the EEPROM's layout, and our additions."""

from datetime import datetime, timedelta

import pytest

from tests.devices.firmware.master import MONDAY, Refused

ALL_DAY = (0, 0, 24, 0)


@pytest.mark.parametrize(
    ("selectors", "register", "value", "offset"),
    [
        ((0, 1, 0), 0, 9, 0x0000),
        ((0, 1, 0), 9, 240, 0x0028),
        ((0, 1, 0), 16, 240, 0x002F),
        ((0, 1, 0), 20, 3, 0x0032),
        ((0, 2, 0), 21, 3, 0x0032 + 42),
        ((1, 1, 0), 20, 3, 0x0032 + 290),
        ((7, 7, 0), 60, 3, 0x0032 + 8 * 290 - 4),
        ((0, 1, 0), 61, 3, 0x0960),
        ((5, 1, 0), 62, 3, 0x0961),
        ((5, 1, 1), 63, 3, 0x0961 + 336),
        ((0, 4, 0), 64, 3, 0x0963),
        ((7, 1, 89), 104, 3, 0x7F26 - 5),
    ],
)
def test_write_changes_exactly_its_byte(either, selectors, register, value, offset):
    wanted = either.remote.memory.copy()
    wanted[offset] = value
    either.write(17, *selectors)
    either.write(register, value)
    assert either.remote.memory == wanted
    assert either.read(register) == [value]


def test_only_ours_has_the_identity(ours, plain):
    assert ours.read(200, 55) == [0x4C41, 0x4D50, 1, 96, *[0] * 51]
    with pytest.raises(Refused, match="2"):
        plain.read(200, 3)
    with pytest.raises(Refused, match="2"):
        plain.write(204, 0xA55A)


@pytest.mark.parametrize(("first", "count"), [(105, 1), (199, 2), (254, 2), (100, 105)])
def test_read_outside_both_maps_is_refused(ours, first, count):
    with pytest.raises(Refused, match="2"):
        ours.read(first, count)


@pytest.mark.parametrize(
    ("register", "value", "code"),
    [(1, 0, 2), (200, 1, 2), (202, 1, 2), (205, 0, 2), (203, 97, 3), (204, 1, 3), (210, 276, 3), (211, 277, 3)],
)
def test_wrong_write_to_an_addition_is_refused(ours, register, value, code):
    with pytest.raises(Refused, match=str(code)):
        ours.write(register, value)


def test_baud_rate_is_stored_as_a_code(ours):
    for code, hundreds in enumerate((12, 24, 48, 96, 192, 384, 576, 1152), 1):
        ours.write(203, hundreds)
        ours.remote.restart()
        assert (ours.read(203), ours.remote.memory[1], ours.remote.baud) == ([hundreds], code, hundreds * 100)


def test_factory_reset_keeps_only_address_baud_and_clock(ours):
    ours.set_clock(MONDAY)
    ours.write(0, 7)
    ours.write(203, 192)
    ours.weekly(0, 1, ALL_DAY)
    ours.extra(275, 1, 1, 7, ALL_DAY)
    ours.coil(0)
    ours.write(204, 0xA55A)
    assert ours.remote.outputs == 0
    assert ours.remote.memory == bytes([7, 5]) + bytes(131070)
    assert ours.remote.now() == MONDAY
    ours.write(9, 240)
    assert ours.outputs_after() == 0


def test_extra_days_lie_above_the_original_memory(ours):
    ours.write(211, 276)
    ours.extra(0, 2, 29, 0, (1, 2, 3, 4))
    ours.extra(275, 12, 31, 7, (5, 6, 7, 8))
    memory, last = ours.remote.memory, 0x8002 + 275 * 335
    assert not any(memory[1:0x8000])
    assert list(memory[0x8000:0x8009]) == [1, 20, 2, 29, 1, 1, 2, 3, 4]
    assert list(memory[last : last + 2] + memory[last + 289 : last + 294]) == [12, 31, 1, 5, 6, 7, 8]
    assert ours.read(210, 9) == [275, 276, 12, 31, 1, 5, 6, 7, 8]
    ours.remote.restart()
    assert ours.read(210, 4) == [0, 276, 2, 29]


def test_extra_days_count_after_the_first_90_and_only_behind_all_of_them(ours):
    ours.set_clock(MONDAY)
    ours.write(9, 240, 240)
    ours.extra(1, 8, 17, 0, ALL_DAY)
    for first, extra, outputs in [(89, 2, 0), (90, 1, 0), (90, 2, 1)]:
        ours.write(61, first)
        ours.write(211, extra)
        assert ours.remote.outputs == outputs
    ours.special(89, 8, 17, 1, ALL_DAY)
    assert ours.remote.outputs == 0b10


def test_every_day_of_a_leap_year_can_be_special(ours):
    first = datetime(2028, 1, 1, 12)
    ours.write(9, *[240] * 8)
    for slot in range(366):
        day = first + timedelta(slot)
        store = ours.special if slot < 90 else ours.extra
        store(slot if slot < 90 else slot - 90, day.month, day.day, slot % 8, ALL_DAY)
    ours.write(61, 90)
    ours.write(211, 276)
    ours.set_clock(first - timedelta(1))
    assert [ours.outputs_after(days=1) for _ in range(366)] == [1 << slot % 8 for slot in range(366)]
