"""The product's settings, with the data in a scratch folder."""

import atexit
import os
import shutil
import tempfile

os.environ["LAMPLIGHTER_DATA"] = tempfile.mkdtemp(prefix="lamplighter-test-")
os.environ.pop("REDIS_URL", None)  # A test that wants Redis starts its own.
atexit.register(shutil.rmtree, os.environ["LAMPLIGHTER_DATA"], ignore_errors=True)

from lamplighter.settings import *  # noqa: F403
from lamplighter.settings import DATA_DIR, DATABASES

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, as in production: worker threads share it, which an in-memory database cannot stand.
    DATABASES["default"]["TEST"] = {"NAME": DATA_DIR / "test.sqlite3"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
