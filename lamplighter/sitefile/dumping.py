"""The site in the database → a site file."""

from lamplighter.sitefile.sections import SECTIONS
from lamplighter.sitefile.writing import table_lines
from scheduler.editing import Actor, edit


def dump_site() -> str:
    # Edits take turns, so an empty one keeps the others out while the tables are read.
    with edit(Actor.at_command_line(), dry_run=True):
        rows = [(section.key, row) for section in SECTIONS for row in section.dump()]
    return "\n".join(line for key, row in rows for line in table_lines(key, row))
