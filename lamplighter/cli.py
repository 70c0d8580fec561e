"""The `lamplighter` command."""

import os
import sys


def main() -> None:
    if sys.argv[1:2] == ["remote"]:
        # The firmware runs in a panel with no database, so it never loads Django.
        from devices.firmware.command import main as run_remote

        sys.exit(run_remote(sys.argv[2:]))
    os.environ["DJANGO_SETTINGS_MODULE"] = "lamplighter.settings"
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
