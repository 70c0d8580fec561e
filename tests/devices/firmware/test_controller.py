import random
import struct
from datetime import datetime

import pytest

from tests.devices.firmware.master import MONDAY, Master, Refused

ALL_DAY = (0, 0, 24, 0)


def start(master, at):
    master.set_clock(at)
    master.remote.restart()


def test_event_includes_its_start_and_excludes_its_end(either):
    either.weekly(3, 1, (7, 0, 11, 0), (22, 0, 24, 0))
    start(either, MONDAY.replace(hour=6, minute=59, second=59))
    assert either.remote.outputs == 0
    assert either.outputs_after(seconds=1) == 0b1000
    assert either.outputs_after(hours=4, seconds=-1) == 0b1000
    assert either.outputs_after(seconds=1) == 0
    assert either.outputs_after(hours=13, seconds=-1) == 0b1000
    assert either.outputs_after(seconds=1) == 0


def test_every_minute_of_a_week_follows_a_random_routine(either):
    rng = random.Random(2)
    wanted = [0] * 7 * 1440
    for circuit in range(8):
        for day in range(7):
            edges = sorted(rng.sample(range(1441), 2 * rng.randint(0, 10)))
            events = list(zip(edges[::2], edges[1::2], strict=True))
            either.weekly(circuit, day + 1, *((*divmod(on, 60), *divmod(off, 60)) for on, off in events))
            for minute in (minute for event in events for minute in range(*event)):
                wanted[day * 1440 + minute] |= 1 << circuit
    start(either, MONDAY)
    assert [either.outputs_after(minutes=min(minute, 1)) for minute in range(len(wanted))] == wanted


def test_events_past_the_count_are_ignored(either):
    either.weekly(0, 1, (1, 0, 2, 0), (3, 0, 4, 0))
    either.write(20, 1)
    start(either, MONDAY)
    assert [either.outputs_after(hours=1) for _ in range(3)] == [1, 0, 0]


def test_first_counted_special_day_replaces_all_eight_circuits_in_any_year(either):
    either.weekly(0, 1, ALL_DAY)
    either.write(10, 240, 240)
    either.special(0, 0, 17, 2, ALL_DAY)
    either.special(1, 8, 17, 1, ALL_DAY)
    either.special(2, 8, 17, 2, ALL_DAY)
    for count, year, outputs in [(1, 2026, 0b001), (3, 2026, 0b010), (3, 2031, 0b010)]:
        either.write(61, count)
        start(either, MONDAY.replace(year=year))
        assert either.remote.outputs == outputs


def test_forces_end_when_the_running_clock_passes_midnight(either):
    either.weekly(0, 1, ALL_DAY)
    either.weekly(0, 2, ALL_DAY)
    either.write(10, 240)
    start(either, MONDAY.replace(hour=23, minute=59))
    either.coil(0, False)
    either.coil(1)
    assert either.outputs_after(seconds=59) == 0b10
    assert either.outputs_after(seconds=1) == 0b01


def test_force_ends_over_a_jump_of_exactly_a_week(either):
    either.write(9, 240)
    either.coil(0)
    assert either.outputs_after(days=7) == 0


def test_force_between_midnight_and_the_next_tick_stays(either):
    either.write(9, 240)
    either.time.seconds += 86400
    either.coil(0)
    assert either.outputs_after(seconds=0.5) == 1


def test_setting_the_clock_is_never_midnight(either):
    either.write(9, 240)
    either.coil(0)
    for at in (MONDAY, datetime(2030, 1, 1), datetime(2020, 1, 1, 23)):
        either.set_clock(at)
        assert either.outputs_after(seconds=1) == 1


def test_coil_8_releases_all_forces_and_only_when_on(either):
    either.write(9, 240, 240)
    either.coil(0)
    either.coil(1)
    either.coil(8, False)
    assert either.outputs_after() == 0b11
    either.coil(8)
    assert either.outputs_after() == 0


def test_restart_ends_forces_and_resets_the_selectors(either):
    either.write(9, 240)
    either.coil(0)
    either.write(17, 5, 6, 7)
    assert either.outputs_after() == 1
    either.remote.restart()
    assert either.remote.outputs == 0
    assert either.read(17, 3) == [0, 1, 0]


def test_disabling_a_circuit_needs_no_midnight(either):
    either.weekly(0, 1, ALL_DAY)
    start(either, MONDAY)
    either.write(9, 0)
    assert either.outputs_after() == 0
    either.write(9, 240)
    assert either.outputs_after() == 1


def test_new_memory_is_erased_when_plain_and_empty_when_ours(plain, ours):
    assert plain.remote.memory == b"\x01" + b"\xff" * 32767
    assert ours.remote.memory == b"\x01" + bytes(131071)
    assert plain.read(0, 105) == [1, 0, *[0] * 7, *[255] * 8, 0, 1, 0, *[255] * 85]


def test_plain_clock_registers_give_what_was_written(plain):
    plain.set_clock(datetime(2026, 8, 21, 10, 20, 30))
    plain.outputs_after(hours=1)
    assert plain.read(2, 7) == [30, 20, 10, 5, 21, 8, 26]
    plain.remote.restart()
    assert plain.read(2, 7) == [0] * 7
    assert plain.remote.now() == datetime(2026, 8, 21, 11, 20, 30)


def test_plain_table_change_waits_for_midnight_or_a_restart(plain):
    start(plain, MONDAY)
    plain.weekly(0, 1, ALL_DAY)
    plain.weekly(1, 2, ALL_DAY)
    assert plain.outputs_after(hours=1) == 0
    plain.remote.restart()
    assert plain.remote.outputs == 0b01
    assert plain.outputs_after(hours=23) == 0b10


def test_plain_date_change_keeps_the_old_table_at_the_new_time(plain):
    plain.weekly(0, 1, (9, 0, 10, 0))
    plain.weekly(1, 2, ALL_DAY)
    start(plain, MONDAY)
    plain.set_clock(MONDAY.replace(day=18, hour=9))
    assert plain.outputs_after(seconds=1) == 0b01


def test_our_outputs_follow_table_date_and_force_with_no_tick(ours):
    ours.set_clock(MONDAY)
    ours.weekly(0, 1, ALL_DAY)
    assert ours.remote.outputs == 1
    ours.set_clock(MONDAY.replace(day=18))
    assert ours.remote.outputs == 0
    ours.coil(0)
    assert ours.remote.outputs == 1


def test_plain_outputs_change_only_at_the_tick_and_even_when_disabled(plain):
    plain.write(9, 0)
    plain.coil(0)
    assert plain.read(1) == [0]
    assert plain.outputs_after(seconds=0.5) == 1


def test_our_disabled_circuit_stays_off_when_forced(ours):
    ours.coil(0)
    assert ours.outputs_after() == 0


@pytest.mark.parametrize(
    ("register", "value"),
    [(0, 248), (4, 99), (9, 1), (17, 8), (18, 0), (19, 90), (20, 200), (21, 99), (22, 60), (59, 25),
     (61, 91), (62, 13), (63, 32), (64, 11), (104, 60)],
)  # fmt: skip
def test_value_out_of_range_is_stored_when_plain_and_refused_when_ours(plain, ours, register, value):
    plain.write(register, value)
    assert plain.read(register) == [value]
    before = ours.read(0, 105)
    with pytest.raises(Refused, match="3"):
        ours.write(register, value)
    assert ours.read(0, 105) == before
    assert ours.remote.eeprom_writes == 0


def test_plain_register_keeps_one_byte(plain):
    plain.write(21, 0x4C41)
    assert plain.read(21) == [0x41]


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("01 0000 0001", "8101"),
        ("10 0014 0001 02 0001", "9001"),
        ("03 0068 0002", "8302"),
        ("03 00ff 0001", "8302"),
        ("06 0069 0000", "8602"),
        ("05 000a ff00", "8502"),
        ("03 0000 0000", "8303"),
        ("03 0000 007e", "8303"),
        ("05 0000 0001", "8503"),
        ("06 0014", "8603"),
    ],
)
def test_wrong_request_gets_its_exception(either, request_, reply):
    assert either.remote.handle(bytes.fromhex(request_)).hex() == reply


def test_only_frames_that_reach_the_eeprom_are_counted(either):
    either.write(17, 1, 2, 3)
    either.set_clock(MONDAY)
    either.coil(0)
    assert either.remote.eeprom_writes == 0
    either.write(20, 1)
    either.write(20, 1)
    assert either.remote.eeprom_writes == 2


@pytest.mark.parametrize("is_plain", [True, False])
def test_garbage_in_memory_and_requests_never_crashes_it(is_plain):
    rng = random.Random(5)
    master = Master(plain=is_plain)
    master.remote.memory[:] = rng.randbytes(size := len(master.remote.memory))
    for _ in range(5000):
        function = rng.choice([3, 5, 6, 6])
        target = rng.choice([rng.randrange(20), rng.randrange(260)])
        value = rng.choice([rng.randrange(12), rng.randrange(256), 0xFF00])
        assert master.remote.handle(struct.pack(">BHH", function, target, value))[0] & 0x7F == function
        assert 0 <= master.outputs_after(minutes=rng.randrange(300)) <= 255
    assert len(master.remote.memory) == size
