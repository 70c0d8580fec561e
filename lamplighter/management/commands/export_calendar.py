from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from lamplighter.management import base
from scheduler.calendar_export import CONTENT_TYPES, export_calendar
from scheduler.calendar_files.findings import listed, tidy
from scheduler.models import Calendar
from scheduler.rules.phrases import Phrase, Refusal


class Command(base.Command):
    help = "Print a calendar as ICS or CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument("--format", choices=list(CONTENT_TYPES), default="ics")
        parser.add_argument("--output", metavar="FILE", help="write to this file instead")

    def handle(self, *args: Any, **options: Any) -> None:
        calendars = {calendar.name: calendar for calendar in Calendar.objects.all()}
        if options["name"] not in calendars:
            raise Refusal(
                Phrase(
                    "There is no calendar “%(name)s”. The calendars are: %(names)s.",
                    name=tidy(options["name"]),
                    names=listed(calendars, 20) or "–",
                )
            )
        data = export_calendar(calendars[options["name"]], options["format"])
        if path := options["output"]:
            try:
                Path(path).write_bytes(data)
            except OSError as error:
                raise Refusal(Phrase("Cannot write %(path)s: %(reason)s.", path=path, reason=error.strerror)) from None
        elif buffer := getattr(self.stdout, "buffer", None):
            buffer.write(data)  # as bytes: both formats fix their own encoding and line ends
        else:
            self.stdout.write(data.decode(), ending="")
