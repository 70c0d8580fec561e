"""Bytes from a line → the fields of a frame, and whether its check holds. No I/O."""

import re
from dataclasses import dataclass

from pymodbus.framer import FramerAscii, FramerRTU

from devices.line.urls import Framing
from scheduler.rules.phrases import Phrase

_TCP_HEADER = 6


def in_hex(data: bytes) -> str:
    return data.hex(" ").upper()


@dataclass(frozen=True)
class Frame:
    header: bytes  # Modbus TCP's
    address: int
    pdu: bytes
    check: bytes  # a CRC or an LRC
    sound: bool
    verdict: Phrase

    @property
    def transaction(self) -> int:
        return int.from_bytes(self.header[:2])

    @property
    def fields(self) -> list[tuple[str, Phrase, str]]:
        """A key, a label and the bytes in hex, for each that it has."""
        fields = [
            ("header", Phrase("Header"), self.header),
            ("address", Phrase("Address"), bytes([self.address])),
            ("function", Phrase("Function"), self.pdu[:1]),
            ("data", Phrase("Data"), self.pdu[1:]),
            ("check", Phrase("Check"), self.check),
        ]
        return [(key, label, in_hex(data)) for key, label, data in fields if data]


def dissect(framing: Framing, raw: bytes) -> Frame | None:
    """None if the bytes do not even have the form of a frame."""
    if framing == "tcp":
        return _tcp(raw) if len(raw) >= _TCP_HEADER + 2 else None
    if framing == "rtu":
        return _checked("CRC", raw, FramerRTU.compute_CRC(raw[:-2]).to_bytes(2)) if len(raw) >= 4 else None
    if found := re.fullmatch(rb":((?:[0-9A-Fa-f]{2}){3,})\r\n", raw):
        data = bytes.fromhex(found[1].decode())
        return _checked("LRC", data, FramerAscii.compute_LRC(data[:-1]).to_bytes(1))
    return None


def _checked(kind: str, data: bytes, right: bytes) -> Frame:
    pdu, check = data[1 : -len(right)], data[-len(right) :]
    if check == right:
        verdict = Phrase("%(kind)s %(check)s is right", kind=kind, check=in_hex(check))
    else:
        verdict = Phrase(
            "%(kind)s %(check)s is wrong: it should be %(right)s", kind=kind, check=in_hex(check), right=in_hex(right)
        )
    return Frame(b"", data[0], pdu, check, check == right, verdict)


def _tcp(raw: bytes) -> Frame:
    header, body = raw[:_TCP_HEADER], raw[_TCP_HEADER:]
    sound = header[2:] == len(body).to_bytes(4)
    if sound:
        verdict = Phrase("The header fits; Modbus TCP has no check of its own")
    else:
        verdict = Phrase("The header does not fit the frame")
    return Frame(header, body[0], body[1:], b"", sound, verdict)
