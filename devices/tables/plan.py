"""Wanted image + held image → the shortest list of writes that is safe to cut after any one of them.

After any write, every counted event is in range, no special day is live before it is whole, and only the block
or day in hand is neither old nor new.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from devices.tables import registers as r
from devices.tables.image import Image, Values, counted_parts, counted_slots, events, in_range, to_and_fro
from devices.tables.registers import Part

Write = tuple[int, int]  # an offset within the part, and a value
_MONTH, _DAY = 0, 1


class Step(NamedTuple):
    """Select the part, make the writes in order, and read it back as `result`."""

    part: Part
    writes: tuple[Write, ...]
    result: Values


def unread(held: Image, *, additions: bool) -> list[Part]:
    """What has to be read before planning. Reading a count can bring more parts into this list."""
    return [part for part in counted_parts(held, additions=additions) if part not in held]


def plan(wanted: Image, held: Image) -> list[Step]:
    state = dict(held)
    steps: list[Step] = []
    for part, values in _targets(wanted, state):
        if state.get(part) != values:
            counted = part.kind == "weekly" or part.day in counted_slots(state)
            writes = _block_writes(state.get(part), values, counted) if part.is_block else _writes(state, part, values)
            steps.append(Step(part, tuple(writes), values))
            state[part] = values
    return steps


def _targets(wanted: Image, state: Image) -> Iterator[tuple[Part, Values]]:
    """The values that the parts go through, in order. `state` follows what has been yielded."""
    yield from ((part, wanted[part]) for part in r.STATE if wanted[part] == (r.DISABLED,))
    counts = {r.COUNT_OF_EXTRAS: r.SLOTS_WITH_ADDITIONS - r.SLOTS, r.COUNT: r.SLOTS}
    for part, most in counts.items():
        if part in wanted:
            (count,) = state.get(part, (most + 1,))
            # A count that is out of range, as when erased, would count every slot, whatever it holds.
            yield part, (min(count, wanted[part][0]) if count <= most else 0,)
    for weekday in r.WEEKDAYS:
        yield from ((part, wanted[part]) for part in to_and_fro(r.WEEKLY[weekday], weekday + 1))
    for slot in counted_slots(wanted):
        date, had = r.DATE[slot], state.get(r.DATE[slot])
        if had != wanted[date] and slot in counted_slots(state) and wanted[date][_MONTH]:
            yield date, (0, had[_DAY] if had else wanted[date][_DAY])
        yield from ((part, wanted[part]) for part in to_and_fro(r.SPECIAL[slot], slot + 1) if part in wanted)
        yield date, wanted[date]
    yield from ((part, wanted[part]) for part in (*counts, *r.STATE) if part in wanted)


def _writes(state: Image, part: Part, values: Values) -> list[Write]:
    had = state.get(part)
    writes = [(at, value) for at, value in enumerate(values) if had is None or had[at] != value]
    # The month goes last when a date comes alive, and first when it is put out.
    return writes[::-1] if values[_MONTH] else writes


def _block_writes(had: Values | None, wanted: Values, counted: bool) -> list[Write]:
    old_events, count = events(had or ()), had[0] if had else None
    # So many events may stay counted while they are being changed.
    kept = min(len(old_events), wanted[0])
    writes: list[Write] = []
    for index, event in enumerate(events(wanted)):
        old = old_events[index] if index < len(old_events) else None
        fields = [field for field in range(4) if old is None or old[field] != event[field]]
        if old and counted and index < kept:
            order = _order_that_stays_in_range(old, event, fields)
            fields, kept = (fields, index) if order is None else (order, kept)
        writes += [(1 + 4 * index + field, event[field]) for field in fields]
    if counted and (count is None or kept < len(old_events)):
        writes.insert(0, (0, count := kept))
    return writes if count == wanted[0] else [*writes, (0, wanted[0])]


def _order_that_stays_in_range(old: Values, new: Values, fields: list[int]) -> list[int] | None:
    for order in permutations(fields):
        stages = ([new[f] if f in order[:done] else old[f] for f in range(4)] for done in range(1, len(order)))
        if all(map(in_range, stages)):
            return list(order)
    return None
