"""The product's settings, with the data in a scratch folder."""

import atexit
import os
import shutil
import tempfile

os.environ["REDIS_URL"] = ""  # A test that wants Redis starts its own.
os.environ["LAMPLIGHTER_DATA"] = tempfile.mkdtemp(prefix="lamplighter-test-")
atexit.register(shutil.rmtree, os.environ["LAMPLIGHTER_DATA"], ignore_errors=True)

from lamplighter.settings import *  # noqa: E402, F403
from lamplighter.settings import DATA_DIR, DATABASES  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, as in production: worker threads share it, which an in-memory database cannot stand.
    DATABASES["default"]["TEST"] = {"NAME": DATA_DIR / "test.sqlite3"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
