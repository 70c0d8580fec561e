from typing import Any

from lamplighter.management import base
from lamplighter.sitefile.dumping import dump_site


class Command(base.Command):
    help = "Print the site as a site file that `load` reads."

    def handle(self, *args: Any, **options: Any) -> None:
        text = dump_site()
        # TOML is UTF-8, whatever the console's code page is.
        if binary := getattr(self.stdout, "buffer", None):
            binary.write(text.encode())
            binary.flush()
        else:
            self.stdout.write(text, ending="")
