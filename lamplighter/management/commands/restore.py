import sqlite3
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from lamplighter.backups.restoring import restore
from lamplighter.management import base
from scheduler.editing import Actor
from scheduler.rules.phrases import Refusal


class Command(base.Command):
    help = "Bring the whole site back from a backup, then read every remote again. The server may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="a backup, or an embedded database's file")
        parser.add_argument("--replace", action="store_true", help="replace the site that is here, and keep a copy")

    def prepare(self) -> None:
        """`restore` migrates once it has checked the file, and copes with a database that cannot be."""

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        try:
            restored = restore(file, Actor.at_command_line(), replace=replace, progress=self.tell)
        except (Refusal, OSError, sqlite3.Error) as error:
            cause = str(error).rstrip(".")
            if isinstance(error, OSError):
                file, cause = error.filename or file, error.strerror or cause
            raise CommandError(f"{file}: {cause}. Nothing was changed.", returncode=base.BAD_INPUT) from None
        if restored.copy:
            self.stdout.write(f"The site that was here is kept as {restored.copy}")
        self.stdout.write(f"Restored {restored.rows:,} rows. Each remote is pending until it has been read again.")
