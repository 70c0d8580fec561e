"""A remote's tables, taken straight from its memory by the layout alone, with none of the server's code."""

from devices.firmware import layout


def block(memory, at):
    return tuple(memory[at : at + 1 + 4 * memory[at]]) if memory[at] <= 10 else (memory[at],)


def weekly(memory):
    return {(c, day): block(memory, layout.weekly_block_at(c, day)) for c in range(8) for day in range(1, 8)}


def slots(memory):
    """The month and day, and the eight blocks, of each that counts."""
    starts = [layout.special_day_at(slot) for slot in range(min(memory[layout.AT_SPECIAL_COUNT], 90))]
    return [
        (tuple(memory[at : at + 2]), [block(memory, layout.day_block_at(at, c)) for c in range(8)]) for at in starts
    ]


def special_days(memory):
    return {date: blocks for date, blocks in reversed(slots(memory)) if 1 <= date[0] <= 12}


def tables(memory):
    return bytes(memory[layout.AT_STATES : layout.AT_STATES + 8]), weekly(memory), special_days(memory)


def in_range(a_block):
    events = [a_block[at : at + 4] for at in range(1, len(a_block), 4)]
    return a_block[0] <= 10 and all(b < 60 and d < 60 and a * 60 + b < c * 60 + d <= 1440 for a, b, c, d in events)
