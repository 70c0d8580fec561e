"""Requests and replies in words. No I/O."""

from collections.abc import Sequence

from devices.line import pdus
from devices.line.errors import exception_meaning
from devices.line.pdus import Request
from scheduler.rules.phrases import Phrase

_MOST_LISTED = 12


def request_meaning(request: Request) -> Phrase:
    what = _targets(request)
    if request.writes:
        return Phrase("Set %(what)s to %(values)s", what=what, values=_listed(request.function, request.values))
    return Phrase("Read %(what)s", what=what)


def reply_meaning(request: Request, reply: bytes) -> Phrase:
    """`reply` is the PDU that answers the request."""
    if reply[0] & 0x80:
        return Phrase("Exception %(code)s: %(meaning)s", code=reply[1], meaning=exception_meaning(reply[1]))
    if request.writes:
        return Phrase("Accepted the write to %(what)s", what=_targets(request))
    values = _listed(request.function, values_read(request, reply))
    if request.count == 1:
        return Phrase("The value is %(values)s", values=values)
    return Phrase("The values are %(values)s", values=values)


def values_read(request: Request, reply: bytes) -> tuple[int, ...]:
    return () if request.writes or reply[0] & 0x80 else pdus.unpack(request.function, reply[2:], request.count)


def _targets(request: Request) -> Phrase:
    first, last = request.start, request.start + request.count - 1
    if request.function in (1, 5, 15):
        one, many = Phrase("coil %(n)s", n=first), Phrase("coils %(n)s to %(last)s", n=first, last=last)
    elif request.function == 2:
        one = Phrase("discrete input %(n)s", n=first)
        many = Phrase("discrete inputs %(n)s to %(last)s", n=first, last=last)
    elif request.function == 4:
        one = Phrase("input register %(n)s", n=first)
        many = Phrase("input registers %(n)s to %(last)s", n=first, last=last)
    else:
        one = Phrase("holding register %(n)s", n=first)
        many = Phrase("holding registers %(n)s to %(last)s", n=first, last=last)
    return one if first == last else many


def _listed(function: int, values: Sequence[int]) -> Phrase | str:
    if function in pdus.OF_BITS and len(values) == 1:
        return Phrase("1 (on)") if values[0] else Phrase("0 (off)")
    return ", ".join(map(str, values[:_MOST_LISTED])) + ("…" if len(values) > _MOST_LISTED else "")
