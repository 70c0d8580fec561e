"""What an administrator typed → a request that the standard allows, or an error beside the field."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.utils.translation import gettext

from devices.line import pdus
from scheduler.rules.phrases import Phrase

FUNCTIONS = {
    1: Phrase("Read coils"),
    2: Phrase("Read discrete inputs"),
    3: Phrase("Read holding registers"),
    4: Phrase("Read input registers"),
    5: Phrase("Write one coil"),
    6: Phrase("Write one register"),
    15: Phrase("Write coils"),
    16: Phrase("Write registers"),
}
HIGHEST = 0xFFFF
# A signed register may be given as its negative number.
LOWEST_VALUE = -0x8000


def make_request(function: int, start: int, count: int | None = None, values: Sequence[int] = ()) -> pdus.Request:
    if function not in FUNCTIONS:
        raise _wrong("function", gettext("The function is one of: %(known)s."), known=", ".join(map(str, FUNCTIONS)))
    most = pdus.MOST[function]
    if function in pdus.WRITES:
        _check_values(function, values)
        if count not in (None, len(values)):
            raise _wrong("count", gettext("A write is as long as its values. Leave the count out."))
        count = len(values)
    elif values:
        raise _wrong("values", gettext("A read takes no values."))
    elif not 1 <= (count := 1 if count is None else count) <= most:
        raise _wrong("count", gettext("Function %(function)s reads from 1 to %(most)s."), function=function, most=most)
    if not 0 <= start <= HIGHEST + 1 - count:
        raise _wrong("start", gettext("Registers and coils are numbered from 0 to 65535."))
    return pdus.Request(function, start, count, tuple(value & HIGHEST for value in values))


def _check_values(function: int, values: Sequence[int]) -> None:
    most = pdus.MOST[function]
    if not 1 <= len(values) <= most:
        if most == 1:
            raise _wrong("values", gettext("Function %(function)s writes exactly one value."), function=function)
        raise _wrong("values", gettext("Give from 1 to %(most)s values."), most=most)
    for value in values:
        if function in pdus.OF_BITS and value not in (0, 1):
            raise _wrong("values", gettext("A coil is 1 for on or 0 for off, not %(value)s."), value=value)
        if not LOWEST_VALUE <= value <= HIGHEST:
            raise _wrong("values", gettext("A register holds -32768 to 65535, not %(value)s."), value=value)


def _wrong(field: str, message: str, **values: object) -> ValidationError:
    return ValidationError({field: message % values})
