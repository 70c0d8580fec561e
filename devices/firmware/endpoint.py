"""Where a remote listens, read from a URL."""

from dataclasses import dataclass
from urllib.parse import parse_qsl, unquote, urlsplit

from devices.firmware.errors import SetupError
from devices.firmware.framing import Ascii, Framing, Rtu, Tcp

_SCHEMES: dict[str, tuple[str, Framing]] = {
    "serial": ("serial", Rtu()),
    "ascii+serial": ("serial", Ascii()),
    "tcp": ("network", Tcp()),
    "rtu+tcp": ("network", Rtu()),
    "ascii+tcp": ("network", Ascii()),
    "pty": ("pty", Rtu()),
    "ascii+pty": ("pty", Ascii()),
}
_YES = ("1", "true", "yes", "on")
_CHOICES = {
    "parity": ("n", "e", "o"),
    "stopbits": ("1", "2"),
    "bytesize": ("7", "8"),
    "echo": (*_YES, "0", "false", "no", "off"),
}
# They concern the server alone, and are let through so that one URL serves both ends.
_SERVER_OPTIONS = ("timeout", "pause")
_MODBUS_PORT = 502
_BAUD_RATES = range(50, 4_000_001)


@dataclass(frozen=True)
class Endpoint:
    scheme: str
    medium: str
    framing: Framing
    query: str
    # The host on a network, the device of a serial port.
    place: str
    port: int
    baud: int | None
    parity: str
    stopbits: int
    bytesize: int
    echo: bool


def parse(url: str) -> Endpoint:
    try:
        parts = urlsplit(url)
    except ValueError as error:
        raise SetupError(f"{url!r} is not a URL: {error}.") from None
    if parts.scheme not in _SCHEMES or "://" not in url:
        known = ", ".join(f"{scheme}://" for scheme in _SCHEMES)
        raise SetupError(f"Cannot listen on {url!r}: the URL must start with one of {known}.")
    medium, framing = _SCHEMES[parts.scheme]
    options = _options(parts.query)
    place, port = unquote(parts.netloc + parts.path), 0
    if medium == "network":
        try:
            given = parts.port
        except ValueError:
            raise SetupError(f"The port in {url!r} must be a number from 0 to 65535.") from None
        if not parts.hostname or parts.path.strip("/") or (given is None and parts.scheme != "tcp"):
            raise SetupError(f"{url!r} must be a host and a port, as in {parts.scheme}://127.0.0.1:5020.")
        place, port = parts.hostname, _MODBUS_PORT if given is None else given
    elif medium == "serial" and not place.strip("/"):
        raise SetupError(f"{url!r} names no port, as serial:///dev/ttyUSB0 and serial://COM3 do.")
    elif medium == "pty" and place:
        raise SetupError(f"{url!r} cannot have a path, because the system names a new pseudo-terminal.")
    return Endpoint(
        scheme=parts.scheme,
        medium=medium,
        framing=framing,
        query=parts.query,
        place=place,
        port=port,
        baud=int(options["baud"]) if "baud" in options else None,
        parity=options.get("parity", "n").upper(),
        stopbits=int(options.get("stopbits", 1)),
        bytesize=int(options.get("bytesize", 8)),
        echo=options.get("echo") in _YES,
    )


def _options(query: str) -> dict[str, str]:
    options = {}
    for name, value in parse_qsl(query, keep_blank_values=True):
        if name == "baud":
            if not (value.isdecimal() and len(value) < 10 and int(value) in _BAUD_RATES):
                raise SetupError(f"baud must be a rate such as 9600, not {value!r}.")
        elif name in _CHOICES:
            if value.lower() not in _CHOICES[name]:
                raise SetupError(f"{name} must be one of {', '.join(_CHOICES[name])}, not {value!r}.")
        elif name not in _SERVER_OPTIONS:
            raise SetupError(f"The URL has no option {name!r}: it takes baud, {', '.join(_CHOICES)}.")
        options[name] = value.lower()
    return options
