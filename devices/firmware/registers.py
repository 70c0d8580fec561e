"""The holding registers: a window on the EEPROM, moved by the selectors."""

import struct
from collections.abc import Container

from devices.firmware import layout, tables
from devices.firmware.clock import FIELD_RANGES, Clock
from devices.firmware.eeprom import Eeprom
from devices.firmware.errors import ILLEGAL_ADDRESS, ILLEGAL_VALUE, Refusal

_BLOCK = (range(layout.EVENTS + 1), *(range(24), range(60), range(25), range(60)) * layout.EVENTS)
_DATE = (range(13), range(32))
_BAUD_CODES = {baud // 100: code for code, baud in layout.BAUD_BY_CODE.items()}

# What our firmware accepts. A register that is not here cannot be written.
_ALLOWED: dict[int, Container[int]] = {
    layout.ADDRESS: layout.ADDRESSES,
    **dict(zip(layout.CLOCK, FIELD_RANGES, strict=True)),
    **dict.fromkeys(layout.STATES, (layout.DISABLED, layout.FOLLOWS_TABLES)),
    layout.SELECT_CIRCUIT: range(layout.CIRCUITS),
    layout.SELECT_WEEKDAY: range(1, 8),
    layout.SELECT_SPECIAL: range(layout.SPECIAL_DAYS),
    **dict(zip(layout.WEEKLY_BLOCK, _BLOCK, strict=True)),
    layout.SPECIAL_COUNT: range(layout.SPECIAL_DAYS + 1),
    **dict(zip(layout.SPECIAL_DATE, _DATE, strict=True)),
    **dict(zip(layout.SPECIAL_BLOCK, _BLOCK, strict=True)),
    layout.BAUD: _BAUD_CODES,
    layout.FACTORY_RESET: (layout.FACTORY_RESET_KEY,),
    layout.SELECT_EXTRA: range(layout.EXTRA_DAYS),
    layout.EXTRA_COUNT: range(layout.EXTRA_DAYS + 1),
    **dict(zip(layout.EXTRA_DATE, _DATE, strict=True)),
    **dict(zip(layout.EXTRA_BLOCK, _BLOCK, strict=True)),
}


class Registers:
    """Holds what lives in RAM, so a restart makes a new one."""

    def __init__(self, eeprom: Eeprom, clock: Clock, *, plain: bool) -> None:
        self._eeprom = eeprom
        self._clock = clock
        self._plain = plain
        self._clock_to_set: dict[int, int] = {}
        self._selected = {
            layout.SELECT_CIRCUIT: 0,
            layout.SELECT_WEEKDAY: 1,
            layout.SELECT_SPECIAL: 0,
            layout.SELECT_EXTRA: 0,
        }

    def read(self, first: int, count: int, *, outputs: int, baud: int) -> bytes:
        """The registers as they go on the wire."""
        end = first + count
        if end <= layout.ORIGINAL.stop:
            words = bytearray(2 * count)
            words[1::2] = self._original(outputs, with_clock=first < layout.CLOCK.stop)[first:end]
            return bytes(words)
        if not self._plain and first >= layout.ADDITIONS.start and end <= layout.ADDITIONS.stop:
            values = self._additions(baud)[first - layout.ADDITIONS.start : end - layout.ADDITIONS.start]
            return struct.pack(f">{count}H", *values)
        raise Refusal(ILLEGAL_ADDRESS)

    def write(self, register: int, value: int) -> None:
        if self._plain:
            if register not in layout.ORIGINAL:
                raise Refusal(ILLEGAL_ADDRESS)
            value &= 0xFF
        elif register not in _ALLOWED:
            raise Refusal(ILLEGAL_ADDRESS)
        elif value not in _ALLOWED[register]:
            raise Refusal(ILLEGAL_VALUE)

        if register in self._selected:
            self._selected[register] = value
        elif register in layout.CLOCK:
            self._clock_to_set[register] = value
        elif register == layout.BAUD:
            self._eeprom.write(layout.AT_BAUD, bytes((_BAUD_CODES[value],)))
        elif register == layout.FACTORY_RESET:
            self._eeprom.empty()
        elif register == layout.EXTRA_COUNT:
            self._eeprom.write(layout.AT_EXTRA_COUNT, value.to_bytes(2))
        elif register != layout.OUTPUTS:
            self._eeprom.write(self._offset(register), bytes((value,)))

    def clock_to_set(self) -> bytes:
        """Registers 2-8 as last written. One not written since the start is what a read of it gives."""
        unwritten = bytes(len(layout.CLOCK)) if self._plain else self._clock.fields()
        return bytes(map(self._clock_to_set.get, layout.CLOCK, unwritten))

    def _offset(self, register: int) -> int:
        circuit = self._selected[layout.SELECT_CIRCUIT]
        if register in layout.WEEKLY_BLOCK:
            block = layout.weekly_block_at(circuit, self._selected[layout.SELECT_WEEKDAY])
            return block + register - layout.WEEKLY_BLOCK.start
        if register == layout.ADDRESS:
            return layout.AT_ADDRESS
        if register in layout.STATES:
            return layout.AT_STATES + register - layout.STATES.start
        if register == layout.SPECIAL_COUNT:
            return layout.AT_SPECIAL_COUNT
        if register in layout.ORIGINAL:
            day = layout.special_day_at(self._selected[layout.SELECT_SPECIAL])
            place = register - layout.SPECIAL_DATE.start
        else:
            day = layout.extra_day_at(self._selected[layout.SELECT_EXTRA])
            place = register - layout.EXTRA_DATE.start
        if place < layout.DATE_SIZE:
            return day + place
        return layout.day_block_at(day, circuit) + place - layout.DATE_SIZE

    def _stored(self, registers: range) -> bytearray:
        return self._eeprom.read(self._offset(registers.start), len(registers))

    def _original(self, outputs: int, *, with_clock: bool) -> bytearray:
        memory = self._eeprom.data
        values = bytearray(len(layout.ORIGINAL))
        values[layout.ADDRESS] = memory[layout.AT_ADDRESS]
        values[layout.OUTPUTS] = outputs
        if with_clock:
            clock = self.clock_to_set() if self._plain else self._clock.fields()
            values[layout.CLOCK.start : layout.CLOCK.stop] = clock
        for selector in (layout.SELECT_CIRCUIT, layout.SELECT_WEEKDAY, layout.SELECT_SPECIAL):
            values[selector] = self._selected[selector]
        values[layout.SPECIAL_COUNT] = memory[layout.AT_SPECIAL_COUNT]
        for span in (layout.STATES, layout.WEEKLY_BLOCK, layout.SPECIAL_DATE, layout.SPECIAL_BLOCK):
            values[span.start : span.stop] = self._stored(span)
        return values

    def _additions(self, baud: int) -> list[int]:
        values = dict.fromkeys(layout.ADDITIONS, 0)
        values.update(zip(layout.IDENTITY, layout.IDENTITY_VALUES, strict=True))
        values[layout.BAUD] = baud // 100
        values[layout.SELECT_EXTRA] = self._selected[layout.SELECT_EXTRA]
        values[layout.EXTRA_COUNT] = tables.extra_count(self._eeprom.data)
        for span in (layout.EXTRA_DATE, layout.EXTRA_BLOCK):
            values.update(zip(span, self._stored(span), strict=True))
        return list(values.values())
