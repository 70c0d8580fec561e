"""One remote: it answers requests, and switches its outputs from its tables."""

import logging
import struct
import threading
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from devices.firmware import errors, layout, tables
from devices.firmware.clock import MINUTES_A_DAY, Clock, nearest_moment
from devices.firmware.eeprom import Eeprom
from devices.firmware.errors import Refusal, SetupError
from devices.firmware.folder import StateFolder
from devices.firmware.registers import Registers

log = logging.getLogger(__name__)

READ_REGISTERS = 3
WRITE_COIL = 5
WRITE_REGISTER = 6
_COIL_ON = 0xFF00
_MOST_REGISTERS = 125
_REQUEST = struct.Struct(">BHH")


class Controller:
    """Safe to call from several threads. With no `state` folder, its memory lasts as long as the object."""

    def __init__(
        self,
        state: Path | None = None,
        *,
        address: int = 1,
        plain: bool = False,
        time_source: Callable[[], float] = time.time,
    ) -> None:
        if address not in layout.ADDRESSES:
            raise SetupError(f"A Modbus address is from 1 to 247, not {address}.")
        self.plain = plain
        self.outputs = 0
        # What register 203 shows until a rate is written there.
        self.port_baud = layout.DEFAULT_BAUD
        # Gets the outputs each time they are worked out.
        self.drive: Callable[[int], None] | None = None
        self._lock = threading.RLock()
        self._closed = False
        self._folder = StateFolder(Path(state)) if state is not None else None
        try:
            self._eeprom = Eeprom(self._folder, address=address, plain=plain)
            self._clock = Clock(self._folder, time_source)
        except OSError as error:
            self.close()
            raise SetupError(f"Cannot use {error.filename or state}: {error.strerror}.") from None
        except SetupError:
            self.close()
            raise
        self.restart()

    @property
    def address(self) -> int:
        return self._eeprom.data[layout.AT_ADDRESS]

    @property
    def baud(self) -> int | None:
        """The rate chosen through register 203, if one ever was."""
        return None if self.plain else layout.BAUD_BY_CODE.get(self._eeprom.data[layout.AT_BAUD])

    @property
    def memory(self) -> bytearray:
        """The live EEPROM. A change made here acts like decay of the chip, and does not reach the file."""
        return self._eeprom.data

    @property
    def eeprom_writes(self) -> int:
        return self._eeprom.writes

    def now(self) -> datetime:
        with self._lock:
            return self._clock.now()

    def handle(self, pdu: bytes) -> bytes:
        """Carry out a request and give the reply, both without address and checksum."""
        function = pdu[0] if pdu else 0
        try:
            if function not in (READ_REGISTERS, WRITE_COIL, WRITE_REGISTER):
                raise Refusal(errors.ILLEGAL_FUNCTION)
            if len(pdu) != _REQUEST.size:
                raise Refusal(errors.ILLEGAL_VALUE)
            _, target, value = _REQUEST.unpack(pdu)
            with self._lock:
                if self._closed:
                    raise Refusal(errors.DEVICE_FAILURE)
                # A force given just after midnight belongs to the new day, even if no tick has seen it yet.
                self._follow_clock()
                if function == READ_REGISTERS:
                    return self._read(target, value)
                if function == WRITE_COIL:
                    self._write_coil(target, value)
                else:
                    self._write_register(target, value)
                return bytes(pdu)
        except Refusal as refusal:
            return bytes((function | 0x80, refusal.code))
        except OSError as error:
            log.error("A write was refused, because it could not be stored: %s.", error)
            return bytes((function | 0x80, errors.DEVICE_FAILURE))

    def tick(self) -> None:
        """One pass of the 500 ms loop."""
        with self._lock:
            self._follow_clock()
            self._switch()

    def restart(self) -> None:
        """The power goes and comes back: only the EEPROM and the clock remain."""
        with self._lock:
            self._registers = Registers(self._eeprom, self._clock, plain=self.plain)
            self._forced = self._forced_on = 0
            self._take_time()
            self._load_tables()
            self._switch()

    def lose_clock(self) -> None:
        """The clock's battery is flat."""
        with self._lock:
            self._follow_clock()
            self._clock.lose()
            self._take_time()
            self._act_at_once()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._folder:
                self._folder.close()

    def _read(self, first: int, count: int) -> bytes:
        if not 1 <= count <= _MOST_REGISTERS:
            raise Refusal(errors.ILLEGAL_VALUE)
        if first <= layout.OUTPUTS:
            self._act_at_once()
        words = self._registers.read(first, count, outputs=self.outputs, baud=self.baud or self.port_baud)
        return bytes((READ_REGISTERS, len(words))) + words

    def _write_register(self, register: int, value: int) -> None:
        writes = self._eeprom.writes
        self._registers.write(register, value)
        if register == layout.FACTORY_RESET:
            self._forced = self._forced_on = 0
        if self._eeprom.writes != writes:
            self._act_at_once()

    def _write_coil(self, coil: int, value: int) -> None:
        if value not in (0, _COIL_ON):
            raise Refusal(errors.ILLEGAL_VALUE)
        if coil in layout.FORCE:
            bit = 1 << coil
            self._forced |= bit
            self._forced_on = self._forced_on | bit if value else self._forced_on & ~bit
        elif coil not in (layout.RELEASE_ALL, layout.SET_CLOCK):
            raise Refusal(errors.ILLEGAL_ADDRESS)
        elif value and coil == layout.RELEASE_ALL:
            self._forced = self._forced_on = 0
        elif value:
            moment, weekday, exact = nearest_moment(self._registers.clock_to_set())
            if not exact and not self.plain:
                raise Refusal(errors.ILLEGAL_VALUE)
            self._clock.set(moment, weekday)
            self._take_time()
        self._act_at_once()

    def _take_time(self) -> None:
        """Start from the clock's time without counting the step to it as midnight."""
        self._day, self._minute = divmod(self._clock.minutes(), MINUTES_A_DAY)
        self._date = self._clock.calendar_day(self._day)

    def _follow_clock(self) -> None:
        day, self._minute = divmod(self._clock.minutes(), MINUTES_A_DAY)
        if day == self._day:
            return
        # The day goes backwards only if the host's time is stepped, which is no midnight.
        if day > self._day:
            self._forced = self._forced_on = 0
        self._day, self._date = day, self._clock.calendar_day(day)
        self._load_tables()

    def _load_tables(self) -> None:
        self._blocks = tables.pick_blocks(self._eeprom.data, *self._date)

    def _act_at_once(self) -> None:
        if not self.plain:
            self._switch()

    def _switch(self) -> None:
        if not self.plain:
            self._load_tables()
        enabled = tables.enabled(self._eeprom.data)
        outputs = tables.scheduled(self._blocks, self._minute) & enabled & ~self._forced | self._forced_on
        self.outputs = outputs if self.plain else outputs & enabled
        if self.drive:
            self.drive(self.outputs)
