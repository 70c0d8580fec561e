from enum import IntEnum


class Code(IntEnum):
    ILLEGAL_FUNCTION = 1
    ILLEGAL_ADDRESS = 2
    ILLEGAL_VALUE = 3
    FAILURE = 4
    NO_SUCH_UNIT = 10
    STALE = 11  # "gateway target device failed to respond", which masters take for a value of bad quality


class Declined(Exception):
    """The request is answered with this Modbus exception."""

    def __init__(self, code: Code) -> None:
        super().__init__(code.name)
        self.code = code
