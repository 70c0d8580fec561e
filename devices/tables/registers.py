"""The remote's register map, and where each part of its tables is found in it."""

from typing import Literal, NamedTuple

ADDRESS = 0
OUTPUTS = 1
CLOCK = range(2, 9)  # second, minute, hour, weekday, day, month, year
STATES = range(9, 17)
SELECT_CIRCUIT, SELECT_WEEKDAY, SELECT_SLOT = SELECTORS = range(17, 20)
WEEKLY_BLOCK = 20
SLOT_COUNT = 61
SLOT_DATE = 62
SLOT_BLOCK = 64
ORIGINAL = range(105)

# Our firmware's additions.
IDENTITY = 200
IDENTITY_VALUES = [0x4C41, 0x4D50]
BAUD = 203
FACTORY_RESET, FACTORY_RESET_KEY = 204, 0xA55A
SELECT_EXTRA = 210
EXTRA_COUNT = 211
EXTRA_DATE = 212
EXTRA_BLOCK = 214
ADDITIONS = range(200, 255)

RELEASE_COIL = 8
CLOCK_COIL = 9

CIRCUITS = range(8)
WEEKDAYS = range(1, 8)
EVENTS = 10
BLOCK_SIZE = 1 + 4 * EVENTS
SLOTS, SLOTS_WITH_ADDITIONS = 90, 366
DISABLED, FOLLOWS_TABLES, ERASED = 0, 240, 255
FIRST_YEAR = 2000
AFTER_RESTART = {SELECT_CIRCUIT: 0, SELECT_WEEKDAY: 1, SELECT_SLOT: 0, SELECT_EXTRA: 0}


class Part(NamedTuple):
    """Registers that are written and read back together."""

    kind: Literal["state", "weekly", "count", "extra count", "date", "special"]
    circuit: int = 0
    day: int = 0  # a weekday, or a slot

    @property
    def is_block(self) -> bool:
        return self.kind in ("weekly", "special")


COUNT, COUNT_OF_EXTRAS = Part("count"), Part("extra count")
STATE = [Part("state", circuit) for circuit in CIRCUITS]
WEEKLY = {weekday: [Part("weekly", circuit, weekday) for circuit in CIRCUITS] for weekday in WEEKDAYS}
DATE = [Part("date", 0, slot) for slot in range(SLOTS_WITH_ADDITIONS)]
SPECIAL = [[Part("special", circuit, slot) for circuit in CIRCUITS] for slot in range(SLOTS_WITH_ADDITIONS)]


def locate(part: Part) -> tuple[dict[int, int], int]:
    """The selectors that bring a part into view, and its first register."""
    extra = part.day >= SLOTS
    slot = {SELECT_EXTRA: part.day - SLOTS} if extra else {SELECT_SLOT: part.day}
    match part.kind:
        case "state":
            return {}, STATES[part.circuit]
        case "weekly":
            return {SELECT_CIRCUIT: part.circuit, SELECT_WEEKDAY: part.day}, WEEKLY_BLOCK
        case "count":
            return {}, SLOT_COUNT
        case "extra count":
            return {}, EXTRA_COUNT
        case "date":
            return slot, EXTRA_DATE if extra else SLOT_DATE
    return {SELECT_CIRCUIT: part.circuit, **slot}, EXTRA_BLOCK if extra else SLOT_BLOCK


def strays(part: Part) -> set[Part]:
    """Where writes meant for a part can land if the remote restarts meanwhile, the part itself included."""
    if not locate(part)[0]:
        return {part}
    day_after_restart = 1 if part.kind == "weekly" else 0 if part.day < SLOTS else SLOTS
    return {Part(part.kind, circuit, day) for circuit in (0, part.circuit) for day in (day_after_restart, part.day)}
