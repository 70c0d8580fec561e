"""An exchange as the console shows it: both frames, each with its check and its meaning."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from devices.console.dissecting import Frame, dissect, in_hex
from devices.console.meanings import reply_meaning, request_meaning, values_read
from devices.line import frames
from devices.line.pdus import Request
from devices.line.urls import Framing, parse_bus_url
from devices.models import Bus, Errand
from scheduler.rules.phrases import Phrase

COUNTS = ("frames", "ok", "exception", "timeout", "damaged", "port", "retries")


@dataclass(frozen=True)
class Side:
    raw: bytes  # all that was on the line
    frame: Frame | None
    meaning: Phrase
    # Whether the line carried more than the frame's fields show: noise around them, or their spelling in ASCII.
    differs: bool = False

    @property
    def hex(self) -> str:
        return in_hex(self.raw)

    @property
    def sound(self) -> bool:
        return bool(self.frame and self.frame.sound)

    @property
    def verdict(self) -> Phrase:
        return self.frame.verdict if self.frame else Phrase("It does not have the form of a frame")


@dataclass(frozen=True)
class Transcript:
    at: datetime
    address: int
    outcome: str
    request: Side
    reply: Side | None
    values: tuple[int, ...]  # those that were read


def preview(bus: Bus, address: int, request: Request) -> Side:
    """The frame that would be sent. Modbus TCP gets its transaction number only then."""
    framing = parse_bus_url(bus.url).framing
    raw = frames.build(framing, address, request.encode(), 0)
    return Side(raw, dissect(framing, raw), request_meaning(request), framing == "ascii")


def transcript_of(errand: Errand) -> Transcript | None:
    return _transcribe(errand.result["framing"], errand.result) if errand.result.get("request") else None


def traffic_of(bus: Bus) -> list[Transcript]:
    """Newest first."""
    framing = parse_bus_url(bus.url).framing
    return [_transcribe(framing, exchange) for exchange in reversed(bus.traffic)]


def counts_of(bus: Bus) -> dict[str, int]:
    return {name: bus.counts.get(name, 0) for name in COUNTS}


def _transcribe(framing: Framing, exchange: Mapping[str, Any]) -> Transcript:
    address, sent, received = exchange["address"], bytes.fromhex(exchange["request"]), bytes.fromhex(exchange["reply"])
    frame = dissect(framing, sent)
    # It may be from before the bus was given another kind of URL.
    request = Request.decode(frame.pdu) if frame and frame.sound else None
    asked = Side(sent, frame, request_meaning(request) if request else Phrase(), framing == "ascii")
    reply, values = None, tuple[int, ...]()
    if frame and request and (pdu := frames.find_reply(framing, received, address, frame.pdu, frame.transaction)):
        clean = frames.build(framing, address, pdu, frame.transaction)
        reply = Side(received, dissect(framing, clean), reply_meaning(request, pdu), asked.differs or clean != received)
        values = values_read(request, pdu)
    elif received:
        found = dissect(framing, received)
        if found and found.sound:
            meaning = Phrase("A whole frame, but not the answer to this request")
        else:
            meaning = Phrase("Damaged: check the wiring and the baud rate, and that no two devices share the address")
        reply = Side(received, found, meaning, asked.differs)
    return Transcript(datetime.fromtimestamp(exchange["at"], UTC), address, exchange["outcome"], asked, reply, values)
