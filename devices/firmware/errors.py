"""The two ways in which the firmware says no: to whoever starts it, and on the line."""

ILLEGAL_FUNCTION = 1
ILLEGAL_ADDRESS = 2
ILLEGAL_VALUE = 3
DEVICE_FAILURE = 4


class SetupError(Exception):
    """The remote cannot start as asked. The message is one sentence that names the cause."""


class Refusal(Exception):
    """A request that is answered with a Modbus exception."""

    def __init__(self, code: int) -> None:
        self.code = code
