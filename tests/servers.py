"""Real PostgreSQL and Redis servers, each with data of its own on a free loopback port."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile

import psycopg
import redis

from tests.programs import Running, require
from tests.waiting import free_port, wait_until


class _Server:
    """A context manager. `stop()` and `start()` bring it back on the same port."""

    process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self.process = self._launch()

        def up():
            assert self.process.poll() is None, self.process.output
            return self._answers()

        wait_until(up, lambda: self.process.output)

    def stop(self):
        if self.process:
            self._end()
            self.process.close(show=False)
            self.process = None


class PostgreSQL(_Server):
    def __init__(self, durable=False):
        """Waiting for the disk only matters to a benchmark: a crash of the process alone loses nothing."""
        self._fsync = "on" if durable else "off"
        initdb, self._program = require("initdb"), require("postgres")
        self._names = (f"site{number}" for number in itertools.count())
        self._folder = tempfile.mkdtemp(prefix="lamplighter-postgresql-")
        # It refuses to run as root.
        self._as = {"cwd": self._folder, "user": "nobody" if os.geteuid() == 0 else None}
        if self._as["user"]:
            shutil.chown(self._folder, self._as["user"])
        options = ["--auth=trust", "--username=lamplighter", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync"]
        subprocess.run([initdb, *options, "data"], check=True, capture_output=True, **self._as)
        self.port = free_port()

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def url(self, name="postgres"):
        return f"postgresql://lamplighter@127.0.0.1:{self.port}/{name}"

    def new_database(self, like=None):
        """The URL of an empty database, or of a copy of the one at the URL `like`."""
        name = next(self._names)
        query(self.url(), f"CREATE DATABASE {name} TEMPLATE {like.rsplit('/', 1)[1] if like else 'template1'}")
        return self.url(name)

    def _launch(self):
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-c", f"fsync={self._fsync}"]
        return Running([self._program, "-D", "data", *options], **self._as)

    def _answers(self):
        try:
            return query(self.url(), "SELECT 1")
        except psycopg.OperationalError:
            return False

    def _end(self):
        self.process.send_signal(signal.SIGQUIT)  # as a crash: no client is waited for
        self.process.wait(60)


class Redis(_Server):
    def __init__(self):
        self._program = require("redis-server")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)

    def _launch(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--dbfilename", f"{self.port}.rdb"]
        return Running([self._program, *options], cwd=tempfile.gettempdir())

    def _answers(self):
        try:
            return self.client.ping()
        except redis.RedisError:
            return False

    def _end(self):
        self.process.kill()


def query(url, statement, *values):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement, values or None)
        return cursor.fetchall() if cursor.description else None
