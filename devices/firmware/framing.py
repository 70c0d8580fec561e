"""The three ways a request is wrapped on the wire. Each turns into RTU, which the line speaks."""

import re
import struct
from typing import Protocol

from pymodbus.framer import FramerAscii

from devices.firmware import rtu


class Framing(Protocol):
    def take_request(self, heard: bytearray, *, silent: bool) -> bytes | None:
        """Remove the next request from what was heard. `silent` says that nothing has followed it."""

    def to_rtu(self, request: bytes) -> bytes: ...

    def from_rtu(self, reply: bytes, request: bytes) -> bytes: ...


class Rtu:
    def take_request(self, heard: bytearray, *, silent: bool) -> bytes | None:
        return rtu.take_request(heard, silent=silent)

    def to_rtu(self, request: bytes) -> bytes:
        return request

    def from_rtu(self, reply: bytes, request: bytes) -> bytes:
        return reply


class Tcp:
    _HEADER = struct.Struct(">HHH")

    def take_request(self, heard: bytearray, *, silent: bool) -> bytes | None:
        if len(heard) < self._HEADER.size:
            return None
        _, protocol, length = self._HEADER.unpack_from(heard)
        if protocol or not 2 <= length <= rtu.LONGEST_FRAME - 2:
            # With no checksum there is no finding the next frame within these bytes.
            heard.clear()
            return None
        end = self._HEADER.size + length
        if len(heard) < end:
            return None
        request = bytes(heard[:end])
        del heard[:end]
        return request

    def to_rtu(self, request: bytes) -> bytes:
        return rtu.add_crc(request[self._HEADER.size :])

    def from_rtu(self, reply: bytes, request: bytes) -> bytes:
        if not rtu.has_good_crc(reply):
            return b""
        return self._HEADER.pack(int.from_bytes(request[:2]), 0, len(reply) - 2) + reply[:-2]


class Ascii:
    _FRAME = re.compile(rb":(?:[0-9A-Fa-f]{2}){3,255}\r\n")
    _LONGEST = 513

    def take_request(self, heard: bytearray, *, silent: bool) -> bytes | None:
        while match := self._FRAME.search(bytes(heard)):
            del heard[: match.end()]
            content = self._decode(match[0])
            if FramerAscii.check_LRC(content[:-1], content[-1]):
                return match[0]
        del heard[: -self._LONGEST]
        return None

    def to_rtu(self, request: bytes) -> bytes:
        return rtu.add_crc(self._decode(request)[:-1])

    def from_rtu(self, reply: bytes, request: bytes) -> bytes:
        if not rtu.has_good_crc(reply):
            return b""
        content = reply[:-2] + bytes((FramerAscii.compute_LRC(reply[:-2]),))
        return b":" + content.hex().upper().encode() + b"\r\n"

    def _decode(self, frame: bytes) -> bytes:
        return bytes.fromhex(frame[1:-2].decode())
