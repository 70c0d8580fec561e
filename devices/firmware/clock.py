"""The battery-backed clock. It runs as an offset from the host's time, and so also while we are stopped."""

import calendar
import json
import logging
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from devices.firmware.folder import StateFolder

log = logging.getLogger(__name__)

FILE = "clock.json"
EPOCH = datetime(2000, 1, 1)
MINUTES_A_DAY = 24 * 60
# Second, minute, hour, weekday, day of month, month, year: the order of the registers.
FIELD_RANGES = (range(60), range(60), range(24), range(1, 8), range(1, 32), range(1, 13), range(100))
_CENTURY_MS = 36525 * 86_400_000
_LATEST_HOST_TIME = 1e12


class Clock:
    def __init__(self, folder: StateFolder | None, time_source: Callable[[], float]) -> None:
        self._folder = folder
        self._time_source = time_source
        if not self._load():
            self.lose()

    def set(self, moment: datetime, weekday: int) -> None:
        host_time = self._time_source()
        if self._folder:
            record = {"set_to": moment.isoformat(), "weekday": weekday, "host_time": host_time}
            self._folder.replace(FILE, json.dumps(record).encode())
        self._run_from(moment, weekday, host_time)

    def lose(self) -> None:
        self.set(EPOCH, EPOCH.isoweekday())

    def minutes(self) -> int:
        """Whole minutes since 2000."""
        return self._milliseconds() // 60_000

    def now(self) -> datetime:
        return EPOCH + timedelta(milliseconds=self._milliseconds())

    def calendar_day(self, days: int) -> tuple[int, int, int]:
        """Month, day of month and weekday, so many days after 2000-01-01."""
        date = EPOCH + timedelta(days)
        return date.month, date.day, self._weekday(days)

    def fields(self) -> bytes:
        now = self.now()
        weekday = self._weekday((now - EPOCH).days)
        return bytes((now.second, now.minute, now.hour, weekday, now.day, now.month, now.year - EPOCH.year))

    def _weekday(self, days: int) -> int:
        # As on a DS3231 it is a counter that steps at midnight, never worked out from the date.
        return (days + self._weekday_shift) % 7 + 1

    def _milliseconds(self) -> int:
        # Whole numbers, so that rounding never makes 07:00:00 into 06:59:59.9999.
        elapsed = round((self._time_source() - self._host_time) * 1000)
        # A host that boots with an old time must not turn a never-set clock back into 2099.
        return max(0, self._set_to + elapsed) % _CENTURY_MS

    def _run_from(self, moment: datetime, weekday: int, host_time: float) -> None:
        self._set_to = (moment - EPOCH) // timedelta(milliseconds=1)
        self._weekday_shift = weekday - 1 - (moment - EPOCH).days
        self._host_time = host_time

    def _load(self) -> bool:
        if not self._folder or not (path := self._folder.path / FILE).exists():
            return False
        try:
            record = json.loads(path.read_bytes())
            host_time = float(record["host_time"])
            if not abs(host_time) < _LATEST_HOST_TIME:
                raise ValueError(host_time)
            self._run_from(datetime.fromisoformat(record["set_to"]), int(record["weekday"]), host_time)
        except (ValueError, KeyError, TypeError, OverflowError):
            # The tables are whole, and the server sets a lost clock, so this is no reason to stay dark.
            log.warning("%s is damaged, so the clock starts at 2000-01-01, as with a flat battery.", path)
            return False
        return True


def nearest_moment(fields: Sequence[int]) -> tuple[datetime, int, bool]:
    """The time and weekday nearest to seven register values, and whether they give it exactly."""
    held = [min(max(value, span[0]), span[-1]) for value, span in zip(fields, FIELD_RANGES, strict=True)]
    second, minute, hour, weekday, day, month, year = held
    last_day = calendar.monthrange(EPOCH.year + year, month)[1]
    moment = datetime(EPOCH.year + year, month, min(day, last_day), hour, minute, second)
    return moment, weekday, held == list(fields) and day <= last_day
