"""The port's settings, checked."""

from dataclasses import dataclass
from datetime import timedelta
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from devices.line.urls import BusUrl, parse_bus_url
from scheduler.rules.phrases import Phrase, Refusal

LOOPBACK = "tcp://127.0.0.1:5020"
# The name of the one master on a serial line, in the list of writers and in the audit log.
SERIAL = "serial"


@dataclass(frozen=True)
class Options:
    url: BusUrl | None = None  # None is off
    unit: int = 1
    networks: tuple[IPv4Network | IPv6Network, ...] = ()  # of the clients that may write
    serial_writes: bool = False
    duration: timedelta = timedelta(hours=1)  # of the override that a write makes

    def may_write(self, client: str) -> bool:
        """`client` is an IP address, or `SERIAL`."""
        if client == SERIAL:
            return self.serial_writes
        return any(ip_address(client) in network for network in self.networks)

    @property
    def writers(self) -> list[str]:
        named = [str(each.network_address if each.num_addresses == 1 else each) for each in self.networks]
        return named + [SERIAL] * self.serial_writes


def configured() -> Options:
    try:
        url = parse_listen(settings.SCADA)
    except Refusal as refusal:
        raise ImproperlyConfigured(f"LAMPLIGHTER_SCADA: {refusal}") from None
    networks = tuple(_network(word) for word in settings.SCADA_WRITERS if word != SERIAL)
    duration = timedelta(minutes=settings.SCADA_MINUTES)
    return Options(url, settings.SCADA_UNIT, networks, SERIAL in settings.SCADA_WRITERS, duration)


def parse_listen(text: str) -> BusUrl | None:
    if text.lower() in ("", "no", "false", "off", "0"):
        return None
    if text.lower() in ("yes", "true", "on", "1"):
        text = LOOPBACK
    if not text.lower().startswith(("tcp://", "serial://")):
        raise Refusal(Phrase("Give yes, no, tcp://host:port or serial:///dev/ttyUSB1, not “%(text)s”.", text=text))
    return parse_bus_url(text)


def _network(word: str) -> IPv4Network | IPv6Network:
    try:
        # Strict, so that 10.0.0.5/8, which may have been meant as one host, does not let in sixteen million.
        return ip_network(word)
    except ValueError:
        raise ImproperlyConfigured(
            f"LAMPLIGHTER_SCADA_WRITERS takes IP addresses, networks like 10.0.0.0/24 and {SERIAL}, not {word!r}."
        ) from None
