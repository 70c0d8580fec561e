"""Django settings. docs/settings.md lists the environment variables."""

import dj_database_url

from lamplighter import environment

DATA_DIR = environment.data_folder()
SECRET_KEY = environment.secret_key(DATA_DIR)
DEBUG = False
ALLOWED_HOSTS = environment.words("LAMPLIGHTER_HOSTS") or ["*"]

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "lamplighter",
    "scheduler",
    "devices",
]
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
USE_TZ = True
TIME_ZONE = "UTC"
STATIC_URL = "/static/"

if environment.text("DATABASE_URL"):
    DATABASES = {"default": dict(dj_database_url.config())}
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": DATA_DIR / "lamplighter.sqlite3",
            "OPTIONS": {
                # A transaction that starts as a reader cannot wait for the write lock; this one can.
                "transaction_mode": "IMMEDIATE",
                "timeout": 30,
                "init_command": "PRAGMA journal_mode=WAL",
            },
        }
    }

# How often each remote's outputs are read, and how long a bus stays with an owner that has gone quiet.
POLL_SECONDS = environment.number("LAMPLIGHTER_POLL_SECONDS", 10, 0.2, 3600)
LEASE_SECONDS = environment.number("LAMPLIGHTER_LEASE_SECONDS", 15, 2, 600)

CELERY_BROKER_URL = environment.text("REDIS_URL", "memory://")
CELERY_BROKER_TRANSPORT_OPTIONS = {"polling_interval": 0.02} if CELERY_BROKER_URL == "memory://" else {}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
