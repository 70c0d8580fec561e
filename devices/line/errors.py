"""What can go wrong on a bus."""

from scheduler.rules.phrases import Phrase

_MEANINGS = {
    1: Phrase("unknown function"),
    2: Phrase("unknown register"),
    3: Phrase("value refused"),
    4: Phrase("device failure"),
    5: Phrase("still working"),
    6: Phrase("busy"),
    8: Phrase("memory error"),
    10: Phrase("the gateway has no path to it"),
    11: Phrase("it did not answer the gateway"),
}
_PASSING = (4, 5, 6, 8, 10, 11)
_FROM_GATEWAY = (10, 11)


class LineError(Exception):
    """One plain sentence. `retry` says whether the same request may yet succeed, `answered` whether the
    device itself was heard."""

    def __init__(self, phrase: Phrase, *, retry: bool = True, answered: bool = False) -> None:
        super().__init__(str(phrase))
        self.phrase, self.retry, self.answered = phrase, retry, answered


class PortError(LineError):
    """The port or the gateway, so every device on the bus."""


class ExceptionReply(LineError):
    def __init__(self, address: int, code: int) -> None:
        phrase = Phrase(
            "Address %(address)s gave exception %(code)s: %(meaning)s.",
            address=address,
            code=code,
            meaning=exception_meaning(code),
        )
        super().__init__(phrase, retry=code in _PASSING, answered=code not in _FROM_GATEWAY)
        self.code = code


def exception_meaning(code: int) -> Phrase:
    return _MEANINGS.get(code, Phrase("unknown exception"))
