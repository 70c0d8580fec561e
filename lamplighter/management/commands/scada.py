from argparse import ArgumentParser
from dataclasses import replace
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from devices.line.errors import PortError
from devices.scada.options import LOOPBACK, configured, parse_listen
from devices.scada.running import running_port
from lamplighter import fleet
from lamplighter.management import base
from lamplighter.pooling import pooled_connections


class Command(base.Command):
    help = "Run the Modbus port for SCADA as a process of its own."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--listen",
            default="",
            metavar="URL",
            help=f"tcp://host:port or serial:///dev/ttyUSB1; default LAMPLIGHTER_SCADA, or else {LOOPBACK}",
        )

    def handle(self, *args: Any, listen: str, **options: Any) -> None:
        chosen = configured()
        url = parse_listen(listen) or chosen.url or parse_listen(LOOPBACK)
        assert url
        access = f"takes writes from {', '.join(chosen.writers)}" if chosen.writers else "is read-only"
        started = f"The SCADA port is at {url.where} as unit {chosen.unit}, and {access}."
        try:
            with pooled_connections(settings.LEASE_SECONDS):
                fleet.run_until_signalled(running_port(replace(chosen, url=url)), lambda: self.tell(started))
        except PortError as error:
            raise CommandError(str(error), returncode=base.BAD_INPUT) from None
