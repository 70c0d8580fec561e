"""A Celery worker on a thread pool, inside this process."""

import contextlib
import socket
import threading
from collections.abc import Iterator
from importlib import import_module

from celery import shared_task
from celery.worker import WorkController, state
from django.conf import settings

from devices.tasks import queue_of
from lamplighter.beat import periodic_tasks
from lamplighter.celery import app
from lamplighter.connections import IN_MEMORY


@shared_task
def nudge() -> None:
    """Does nothing, but its message makes a worker that waits for one look whether it should stop."""


def _stopping() -> threading.Event:
    try:
        return import_module("devices.sync.owner").stopping
    except ModuleNotFoundError:
        return threading.Event()


@contextlib.contextmanager
def running_worker(name: str = "") -> Iterator[threading.Thread]:
    """Serves the buses tied to `name` and those tied to none. On leaving, owners end their frame and release."""
    periodic_tasks()  # A worker only knows the tasks that were imported before it started.
    stopping = _stopping()
    stopping.clear()
    worker = WorkController(
        app=app,
        hostname=f"{name or 'any'}@{socket.gethostname()}",
        queues=sorted({queue_of(""), queue_of(name)}),
        pool="threads",
        concurrency=settings.WORKER_THREADS,
        # No limit. Without an event loop Celery acknowledges only between waits of 2 s, so any limit stalls it.
        prefetch_multiplier=0,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    thread = threading.Thread(target=worker.start, name="celery", daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        stopping.set()
        state.should_stop = 0  # the exit code
        while thread.is_alive():
            if settings.CELERY_BROKER_URL == IN_MEMORY:
                nudge.delay()
            thread.join(0.02)
        state.should_stop = None
        stopping.clear()
