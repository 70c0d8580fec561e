"""What all commands share: the data folder is made ready, bad input exits 2, and `--json` prints JSON alone."""

import json
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from lamplighter.migrating import migrate_if_needed
from scheduler.rules.phrases import Refusal

NOT_AS_WANTED = 1
BAD_INPUT = 2


class Command(BaseCommand):
    requires_system_checks = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def execute(self, *args: Any, **options: Any) -> str | None:
        self.prepare()
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal), returncode=BAD_INPUT) from None
        except ValidationError as error:
            raise CommandError(" ".join(error.messages), returncode=BAD_INPUT) from None

    def prepare(self) -> None:
        migrate_if_needed()

    def print_json(self, document: object) -> None:
        self.stdout.write(json.dumps(document, indent=2, default=str))

    def tell(self, text: str) -> None:
        """Progress and warnings, kept out of standard output."""
        self.stderr.write(text, style_func=str)
