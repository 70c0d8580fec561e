import random

import pytest

from devices.firmware.framing import Ascii, Rtu, Tcp
from devices.firmware.rtu import add_crc
from tests.devices.firmware.master import frame

READ = frame(1, 3, 0, 2)
WRITE = frame(1, 6, 20, 1)
TCP_READ = bytes.fromhex("1234 0000 0006 01 03 0000 0002")
ASCII_READ = b":010300000002FA\r\n"


def requests_in(framing, *bursts):
    """Each burst is followed by silence."""
    heard, found = bytearray(), []
    for burst in bursts:
        heard += burst
        for silent in (False, True):
            while request := framing.take_request(heard, silent=silent):
                found.append(request)
    return found


@pytest.mark.parametrize(("framing", "request_"), [(Rtu(), READ), (Tcp(), TCP_READ), (Ascii(), ASCII_READ)])
def test_requests_are_found_however_they_are_cut(framing, request_):
    stream = request_ * 2
    for cut in range(len(stream)):
        assert requests_in(framing, stream[:cut], stream[cut:]) == [request_] * 2
    assert requests_in(framing, *(bytes([byte]) for byte in stream)) == [request_] * 2
    assert framing.to_rtu(request_) == READ


def test_whole_request_needs_no_wait_for_silence():
    assert Rtu().take_request(bytearray(WRITE), silent=False) == WRITE


def test_request_is_found_behind_any_noise():
    rng = random.Random(1)
    for _ in range(300):
        noise = bytes(rng.choice([rng.randrange(256), 1, 3, 16]) for _ in range(rng.randrange(300)))
        assert requests_in(Rtu(), noise + WRITE)[-1] == WRITE
        assert requests_in(Rtu(), noise, WRITE + b"\0")[-1] == WRITE


def test_damaged_request_is_dropped_and_the_next_is_taken():
    for bit in range(64):
        damaged = (int.from_bytes(WRITE) ^ 1 << bit).to_bytes(8)
        assert requests_in(Rtu(), damaged, READ) == [READ]


def test_another_slaves_reply_is_skipped_even_if_its_data_look_like_a_request():
    reply = add_crc(b"\x02\x03\x10" + WRITE + bytes(8))
    refusal = add_crc(b"\x02\x83\x02")
    assert requests_in(Rtu(), reply + refusal + READ) == [READ]
    assert requests_in(Rtu(), reply[:16], reply[16:], refusal, READ) == [READ]


@pytest.mark.parametrize("body", ["01 11", "01 2b 0e 01 00", "01 10 0014 0002 04 0001 0002"])
def test_request_of_another_function_is_found_so_that_it_can_be_refused(body):
    request = add_crc(bytes.fromhex(body))
    assert requests_in(Rtu(), request[:3], request[3:]) == [request]


def test_endless_noise_is_not_kept():
    for framing in (Rtu(), Tcp(), Ascii()):
        heard = bytearray(b"\xaa" * 5000)
        assert framing.take_request(heard, silent=False) is None
        assert len(heard) < 600


def test_ascii_skips_noise_and_a_bad_checksum():
    assert requests_in(Ascii(), b"\xff:01:010300000002FB\r\n:0" + ASCII_READ) == [ASCII_READ]


def test_replies_are_wrapped_like_their_requests():
    reply = bytes.fromhex("01 03 04 00 06 00 05 DA 31")
    assert Tcp().from_rtu(reply, TCP_READ) == bytes.fromhex("1234 0000 0007 01 03 04 0006 0005")
    assert Ascii().from_rtu(reply, ASCII_READ) == b":01030400060005ED\r\n"
