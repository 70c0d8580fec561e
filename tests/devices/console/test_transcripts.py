import pytest
from django.core.exceptions import ValidationError
from hypothesis import given
from hypothesis import strategies as st

from devices.console.requests import make_request
from devices.console.transcripts import traffic_of
from devices.firmware.rtu import add_crc
from devices.line.pdus import Request
from devices.models import Bus

READ, REPLY = bytes.fromhex("01 03 00 00 00 02 C4 0B"), bytes.fromhex("01 03 04 00 06 00 05 DA 31")


def transcribe(request, reply, url="serial:///dev/null"):
    exchange = {"at": 0, "address": 1, "request": request.hex(), "reply": reply.hex(), "outcome": "ok"}
    return traffic_of(Bus(url=url, traffic=[exchange]))[0]


# The examples of the Modbus application protocol's specification.
@pytest.mark.parametrize(
    ("given", "pdu"),
    [
        ((1, 19, 19), "01 0013 0013"),
        ((2, 196, 22), "02 00c4 0016"),
        ((3, 107, 3), "03 006b 0003"),
        ((4, 8), "04 0008 0001"),
        ((5, 172, None, [1]), "05 00ac ff00"),
        ((6, 1, None, [3]), "06 0001 0003"),
        ((15, 19, None, [1, 0, 1, 1, 0, 0, 1, 1, 1, 0]), "0f 0013 000a 02 cd01"),
        ((16, 1, None, [10, 258]), "10 0001 0002 04 000a 0102"),
    ],
)
def test_each_function_makes_the_standards_bytes(given, pdu):
    assert make_request(*given).encode() == bytes.fromhex(pdu)
    assert Request.decode(bytes.fromhex(pdu)) == make_request(*given)


def test_a_negative_value_is_a_signed_register():
    assert make_request(6, 0, values=[-2]).values == (0xFFFE,)


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ((7, 0), "function"),
        ((3, 0, 126), "count"),
        ((1, 0, 0), "count"),
        ((3, 65535, 2), "start"),
        ((3, -1), "start"),
        ((3, 0, 1, [1]), "values"),
        ((5, 0, None, [2]), "values"),
        ((6, 0), "values"),
        ((6, 0, None, [1, 2]), "values"),
        ((6, 0, None, [65536]), "values"),
        ((16, 0, None, [0] * 124), "values"),
        ((16, 0, 3, [0]), "count"),
    ],
)
def test_a_bad_request_names_its_field(given, field):
    with pytest.raises(ValidationError) as refused:
        make_request(*given)
    assert list(refused.value.message_dict) == [field]


def test_both_frames_get_their_check_and_meaning():
    shown = transcribe(READ, REPLY)
    assert [data for _, _, data in shown.request.frame.fields] == ["01", "03", "00 00 00 02", "C4 0B"]
    assert str(shown.request.meaning) == "Read holding registers 0 to 1"
    assert (str(shown.reply.meaning), str(shown.reply.verdict)) == ("The values are 6, 5", "CRC DA 31 is right")
    assert shown.values == (6, 5) and not shown.reply.differs


def test_a_damaged_reply_says_what_its_check_should_be_and_gives_no_values():
    shown = transcribe(READ, REPLY[:-1] + b"\x00")
    assert str(shown.reply.verdict) == "CRC DA 00 is wrong: it should be DA 31"
    assert not shown.reply.sound and not shown.values


def test_noise_around_a_reply_is_shown_beside_it():
    shown = transcribe(READ, b"\xff" + REPLY)
    assert shown.reply.sound and shown.reply.differs and shown.reply.hex.startswith("FF 01 03")


def test_the_reply_of_another_device_is_not_taken_for_the_answer():
    shown = transcribe(READ, add_crc(b"\x02" + REPLY[1:-2]))
    assert "not the answer" in str(shown.reply.meaning) and not shown.values


def test_ascii_and_tcp_frames_have_their_own_checks():
    text = transcribe(b":010300000002FA\r\n", b":0183027A\r\n", "ascii+serial:///dev/null")
    assert str(text.request.verdict) == "LRC FA is right"
    assert str(text.reply.meaning) == "Exception 2: unknown register"
    request, reply = bytes.fromhex("0007 0000 0006 01 01 0000 0003"), bytes.fromhex("0007 0000 0004 01 01 01 05")
    assert transcribe(request, reply, "tcp://localhost").values == (1, 0, 1)
    assert not transcribe(request, reply[:-1], "tcp://localhost").reply.sound


@given(st.sampled_from(["serial:///dev/null", "ascii+serial:///dev/null", "tcp://localhost"]), st.binary(max_size=12))
def test_whatever_was_on_the_line_can_be_shown(url, noise):
    for request in (READ, noise):
        shown = transcribe(request, noise, url)
        assert str(shown.request.verdict) and (shown.reply.hex if noise else "") == noise.hex(" ").upper()
