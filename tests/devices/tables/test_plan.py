from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from devices.tables import image
from devices.tables import registers as r
from devices.tables.compile import compile_image
from devices.tables.plan import Step, plan, unread
from devices.tables.year import Year

MONDAY = r.WEEKLY[1][0]
EMPTY = compile_image(Year([None] * 8, date(2026, 3, 2)), {})
edges = st.lists(st.integers(0, 1440) | st.sampled_from([0, 1439, 1440]), max_size=20, unique=True).map(sorted)
blocks = edges.map(lambda minutes: image.block_of(tuple(zip(minutes[::2], minutes[1::2], strict=False))))


def with_days(*dates, block=(0,)):
    days = {r.DATE[slot]: month_day for slot, month_day in enumerate(dates)}
    return (
        EMPTY
        | days
        | {part: block for slot in range(len(dates)) for part in r.SPECIAL[slot]}
        | {r.COUNT: (len(dates),)}
    )


def test_nothing_is_planned_for_what_is_held():
    assert plan(with_days((4, 1)), with_days((4, 1))) == []


def test_only_the_registers_that_differ_are_written():
    held, wanted = EMPTY | {MONDAY: (1, 8, 0, 18, 0)}, EMPTY | {MONDAY: (1, 8, 30, 18, 0)}
    assert plan(wanted, held) == [Step(MONDAY, ((2, 30),), (1, 8, 30, 18, 0))]


@given(old=blocks, new=blocks)
@settings(max_examples=300)
def test_every_counted_event_is_in_range_after_every_write(old, new):
    registers = [*old, *[255] * r.BLOCK_SIZE]
    for step in plan(EMPTY | {MONDAY: new}, EMPTY | {MONDAY: old}):
        assert len(step.writes) <= sum(a != b for a, b in zip(registers, new, strict=False)) + 2
        for offset, value in step.writes:
            registers[offset] = value
            assert image.spans_in(tuple(registers[: 1 + 4 * registers[0]])) is not None
    assert tuple(registers[: len(new)]) == new


def test_reused_slot_is_put_out_first_and_its_month_comes_last():
    steps = plan(with_days((5, 20), block=(1, 8, 0, 9, 0)), with_days((4, 1)))
    assert [step.part.kind for step in steps] == ["date", *["special"] * 8, "date"]
    assert (steps[0].writes, steps[-1].writes) == (((0, 0),), ((1, 20), (0, 5)))


def test_erased_remote_counts_no_day_at_first_and_is_enabled_last():
    steps = plan(with_days((4, 1)) | {r.STATE[2]: (240,)}, image.erased())
    assert [step.result for step in steps if step.part == r.COUNT] == [(0,), (1,)]
    assert [step.part for step in steps[-3:]] == [r.DATE[0], r.COUNT, r.STATE[2]]


def test_only_counted_parts_are_read():
    held = with_days((4, 1))
    del held[r.SPECIAL[0][3]]
    assert unread(held, additions=False) == [r.SPECIAL[0][3]]
    assert unread(held | {r.COUNT: (0,)}, additions=True) == [r.COUNT_OF_EXTRAS]
