"""Running programs in tests: those of the system, and the real `lamplighter` command."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.waiting import wait_until

ROOT = Path(__file__).resolve().parent.parent


def require(program):
    """The program's path. Skips the test if it is not installed."""
    # Debian keeps servers off the PATH of users.
    folders = [os.environ["PATH"], "/usr/sbin", *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin")))]
    return shutil.which(program, path=os.pathsep.join(folders)) or pytest.skip(f"{program} is not installed")


def plain_environment():
    """This process's, less all that would point the command at another test's data, or slow its start."""
    ours = ("LAMPLIGHTER_", "DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE", "PYTHONDONTWRITEBYTECODE")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)}


class Cli:
    """`cli("load", path)` runs the command to its end, `cli.start("serve")` in the background."""

    def __init__(self, data, **env):
        self.data = Path(data)
        self.env = {**plain_environment(), "LAMPLIGHTER_DATA": str(data), **env}
        self.program = [sys.executable, str(ROOT / "manage.py")]
        self.folder = None
        self._started = []

    def __call__(self, *arguments, env=None, timeout=180, **options):
        return subprocess.run(
            self._words(arguments),
            env={**self.env, **(env or {})},
            capture_output=True,
            encoding="utf-8",
            timeout=timeout,
            **{"cwd": self.folder, **options},
        )

    def ok(self, *arguments, **options):
        """Standard output, of a command that must succeed."""
        result = self(*arguments, **options)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def json(self, *arguments, **options):
        return json.loads(self.ok(*arguments, "--json", **options))

    def start(self, *arguments, env=None):
        self._started.append(Running(self._words(arguments), {**self.env, **(env or {})}, cwd=self.folder))
        return self._started[-1]

    def serve(self, *arguments, env=None, command="serve"):
        """A server that is up on a free port, with its address in `url`."""
        server = self.start(command, "--port", 0, *arguments, env=env)
        server.url = server.wait_for(r"http://[^/\s]+:\d+")[0]
        return server

    def close(self, show=True):
        while self._started:
            self._started.pop().close(show)

    def _words(self, arguments):
        return [*self.program, *map(str, arguments)]


class Running(subprocess.Popen):
    def __init__(self, words, env=None, **options):
        # A file, since a pipe that nobody reads would stop the process when it fills.
        descriptor, name = tempfile.mkstemp(prefix="lamplighter-output-")
        self._log = Path(name)
        super().__init__(words, env=env, stdin=subprocess.DEVNULL, stdout=descriptor, stderr=descriptor, **options)
        os.close(descriptor)

    @property
    def output(self):
        """Both streams, so far."""
        return self._log.read_text(encoding="utf-8", errors="replace")

    def wait_for(self, pattern):
        def found():
            ended = self.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, f"It ended with {self.returncode}:\n{self.output}"
            return match

        return wait_until(found, lambda: f"{pattern} in:\n{self.output}", seconds=120)

    def stop(self):
        """Asks it to end, and returns its exit code."""
        self.terminate()
        return self.wait(60)

    def close(self, show=True):
        self.kill()
        self.wait()
        if show:
            print(self.output)  # pytest shows it if the test failed
        self._log.unlink()
