"""A bus URL as the plain choices of a form, and back."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, urlencode

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from devices.line.urls import parse_bus_url

SERIAL, MODBUS_TCP, TRANSPARENT = "serial", "tcp", "rtu+tcp"
KINDS = {
    SERIAL: _("A USB or serial RS-485 adapter, plugged into the server"),
    MODBUS_TCP: _("A Modbus TCP gateway on the network"),
    TRANSPARENT: _("A serial-to-network converter that passes bytes through unchanged"),
}
# What a URL means when it leaves the option out.
_USUAL = {"baud": 9600, "parity": "N", "stopbits": 1, "bytesize": 8, "pause": 0}


def url_from(choices: Mapping[str, Any]) -> str:
    kind = choices["kind"]
    options = {name: choices[name] for name, usual in _USUAL.items() if choices.get(name) not in (None, "", usual)}
    if kind == SERIAL:
        where = quote(choices["device"], safe="/:")
        options = {"baud": choices.get("baud") or _USUAL["baud"], **options}
    else:
        host = choices["host"].strip("[]")
        where = f"[{host}]:{choices['port']}" if ":" in host else f"{host}:{choices['port']}"
    if choices.get("timeout") is not None:
        options["timeout"] = choices["timeout"]
    if choices.get("echo"):
        options["echo"] = "yes"
    if choices.get("ascii") and kind != MODBUS_TCP:
        kind = "ascii+serial" if kind == SERIAL else "ascii+tcp"
    query = urlencode({name: _plain(value) for name, value in options.items()})
    return f"{kind}://{where}" + (f"?{query}" if query else "")


def choices_from(text: str) -> dict[str, Any]:
    url = parse_bus_url(text)
    return {
        "kind": SERIAL if url.device else MODBUS_TCP if url.framing == "tcp" else TRANSPARENT,
        "device": url.device,
        "host": url.host,
        "port": url.port or 502,
        "ascii": url.framing == "ascii",
        "timeout": url.timeout if "timeout=" in text else None,
        "echo": url.echo,
        **{name: getattr(url, name) for name in _USUAL},
    }


def in_words(text: str) -> str:
    url = parse_bus_url(text)
    if url.device:
        return gettext("Serial port %(port)s, %(baud)s baud") % {"port": url.device, "baud": url.baud}
    if url.framing == "tcp":
        return gettext("Modbus TCP gateway at %(where)s") % {"where": url.where}
    return gettext("Network converter at %(where)s") % {"where": url.where}


def _plain(value: object) -> object:
    """Bus URLs take no exponent."""
    return f"{value:f}".rstrip("0").rstrip(".") if isinstance(value, float) else value
