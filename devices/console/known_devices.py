"""What the numbers stand for, where the address is that of a remote or a meter of this site."""

from collections.abc import Sequence
from typing import NamedTuple

from devices.line import pdus
from devices.line.pdus import Request
from devices.meters.models import Meter
from devices.models import Bus, Remote
from scheduler.rules.phrases import Phrase

_CLOCK = (
    *(Phrase("second"), Phrase("minute"), Phrase("hour"), Phrase("weekday")),
    *(Phrase("day of the month"), Phrase("month"), Phrase("year")),
)
_EVENT = (Phrase("start hour"), Phrase("start minute"), Phrase("end hour"), Phrase("end minute"))


def _block(table: Phrase) -> list[Phrase]:
    return [
        Phrase("%(table)s: number of events", table=table),
        *(Phrase("%(table)s, event %(n)s: %(part)s", table=table, n=n, part=p) for n in range(1, 11) for p in _EVENT),
    ]


# In the order of their addresses, from 0.
_REMOTE_REGISTERS = (
    Phrase("Modbus address"),
    Phrase("Outputs now: bit n is output n"),
    *(Phrase("Clock: %(part)s", part=part) for part in _CLOCK),
    *(Phrase("Output %(n)s: 0 is disabled, 240 follows the tables", n=n) for n in range(8)),
    Phrase("Selects the output"),
    Phrase("Selects the weekday"),
    Phrase("Selects the special day"),
    *_block(Phrase("Weekly routine")),
    Phrase("Number of special days"),
    Phrase("Special day: month"),
    Phrase("Special day: day of the month"),
    *_block(Phrase("Special day")),
)
_REMOTE_COILS = (
    *(Phrase("Forces output %(n)s until midnight", n=n) for n in range(8)),
    Phrase("Returns all outputs to their tables"),
    Phrase("Sets the clock from registers 2 to 8"),
)


class Row(NamedTuple):
    number: int
    value: int
    meaning: Phrase

    @property
    def signed(self) -> int:
        return self.value - 0x10000 if self.value & 0x8000 else self.value


def device_at(bus: Bus, address: int) -> Remote | Meter | None:
    return bus.remotes.filter(address=address).first() or bus.meters.filter(address=address).first()


def rows_of(device: Remote | Meter | None, request: Request, values: Sequence[int]) -> list[Row]:
    """A row for each value that was read, or is to be written."""
    meanings: dict[int, Phrase] = {}
    if isinstance(device, Remote) and request.function not in (2, 4):
        meanings = dict(enumerate(_REMOTE_COILS if request.function in pdus.OF_BITS else _REMOTE_REGISTERS))
    elif isinstance(device, Meter):
        meanings = _meter_meanings(device, request, values)
    return [Row(number, value, meanings.get(number, Phrase(""))) for number, value in enumerate(values, request.start)]


def _meter_meanings(meter: Meter, request: Request, values: Sequence[int]) -> dict[int, Phrase]:
    function = {5: 1, 15: 1, 6: 3, 16: 3}.get(request.function, request.function)
    meanings: dict[int, Phrase] = {}
    for point in meter.register_map.points.values():
        first, end = point.address - request.start, point.end - request.start
        if point.function != function or first < 0 or end > len(values):
            continue
        value = point.decode(values[first:end], meter.scale)
        shown = Phrase("not measured") if value is None else f"{value + 0} {point.unit}".strip()
        meaning = Phrase("%(label)s: %(value)s", label=point.label, value=shown)
        if point.address in meanings:
            meaning = Phrase("%(one)s; %(other)s", one=meanings[point.address], other=meaning)
        meanings[point.address] = meaning
    return meanings
