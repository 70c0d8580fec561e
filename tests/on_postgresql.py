"""`python -m tests.on_postgresql [pytest options]`: the tests that use the database, on a PostgreSQL of their own."""

import os
import subprocess
import sys

from tests.servers import PostgreSQL

if __name__ == "__main__":
    with PostgreSQL() as server:
        command = [sys.executable, "-m", "pytest", "-m", "database and not one_database", *sys.argv[1:]]
        sys.exit(subprocess.run(command, env={**os.environ, "DATABASE_URL": server.new_database()}).returncode)
