"""Building a request's frame, and finding its own reply among whatever came back.

pymodbus frames the requests and computes the checks. Its clients are not used: they hand back a wrong echo,
or the reply to another function, as a success, and they retry by themselves.
"""

import re
import struct
from typing import NamedTuple

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from devices.line.urls import Framing

_DECODER = DecodePDU(is_server=False)
_FRAMERS = {"rtu": FramerRTU(_DECODER), "ascii": FramerAscii(_DECODER), "tcp": FramerSocket(_DECODER)}
READ_FUNCTIONS = (1, 2, 3, 4)


class Shape(NamedTuple):
    """How the right reply's PDU starts, and its length. Replies of one shape cannot be told apart."""

    start: bytes
    length: int


def reply_shape(request: bytes) -> Shape:
    if request[0] not in READ_FUNCTIONS:
        return Shape(request[:5], 5)
    count = int.from_bytes(request[3:5])
    size = (2 * count if request[0] >= 3 else (count + 7) // 8) & 0xFF
    return Shape(bytes([request[0], size]), 2 + size)


def build(framing: Framing, address: int, pdu: bytes, transaction: int) -> bytes:
    return _FRAMERS[framing].encode(pdu, address, transaction)


def find_reply(framing: Framing, received: bytes, address: int, request: bytes, transaction: int) -> bytes | None:
    """The PDU that answers `request`, or its exception. Noise and replies to other requests are passed over."""
    for shape in (reply_shape(request), Shape(bytes([request[0] | 0x80]), 2)):
        if framing == "rtu":
            pdu = _find_rtu(received, address, shape)
        elif framing == "ascii":
            pdu = _find_ascii(received, address, shape)
        else:
            pdu = _find_tcp(received, address, shape, transaction)
        if pdu:
            return pdu
    return None


def _find_rtu(received: bytes, address: int, shape: Shape) -> bytes | None:
    head, size = bytes([address]) + shape.start, shape.length + 3
    at = received.find(head)
    while 0 <= at <= len(received) - size:
        frame = received[at : at + size]
        if FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
            return frame[1:-2]
        at = received.find(head, at + 1)
    return None


def _find_ascii(received: bytes, address: int, shape: Shape) -> bytes | None:
    for digits in re.findall(rb":((?:[0-9A-Fa-f]{2})+)\r\n", received):
        frame = bytes.fromhex(digits.decode())
        fits = frame.startswith(bytes([address]) + shape.start) and len(frame) == shape.length + 2
        if fits and FramerAscii.check_LRC(frame[:-1], frame[-1]):
            return frame[1:-1]
    return None


def _find_tcp(received: bytes, address: int, shape: Shape, transaction: int) -> bytes | None:
    header = struct.pack(">HHHB", transaction, 0, shape.length + 1, address)
    at = received.find(header + shape.start)
    pdu = received[at + len(header) :][: shape.length]
    return pdu if at >= 0 and len(pdu) == shape.length else None
