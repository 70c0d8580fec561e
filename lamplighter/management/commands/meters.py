from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from devices.meters.models import Meter
from devices.meters.one_pass import read_every_meter
from devices.meters.readings import Latest
from lamplighter.management import base


class Command(base.Command):
    help = "Read every meter once. Exits with 1 if one cannot be read."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--json", action="store_true", help="print one JSON document")

    def handle(self, *args: Any, **options: Any) -> None:
        readings = read_every_meter()
        if options["json"]:
            rows = [
                {"name": meter.name, "state": now.state, "values": now.values, "detail": str(now.detail)}
                for meter, now in readings
            ]
            self.print_json({"meters": rows})
        else:
            self.stdout.write("\n\n".join(_as_text(*each) for each in readings) or "The site has no meters.")
        if unread := [meter.name for meter, now in readings if not now.fresh]:
            raise CommandError(f"Could not read: {', '.join(unread)}.", returncode=base.NOT_AS_WANTED)


def _as_text(meter: Meter, now: Latest) -> str:
    points, width = meter.register_map.points, max(map(len, now.values), default=0)
    lines = [f"{meter.name}: {now.state}. {now.detail}" if now.detail else f"{meter.name}: {now.state}"]
    for name, value in now.values.items():
        shown = ("yes" if value else "no") if isinstance(value, bool) else value
        lines.append(f"  {name:{width}}  {shown} {points[name].unit}".rstrip())
    return "\n".join(lines)
