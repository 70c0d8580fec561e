"""Sending the tasks of `settings.PERIODIC_TASKS`.

Celery's own beat goes by the wall clock, so setting a PC's clock back an hour would stop the sweep for an hour.
"""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator

from celery import Task
from django.conf import settings
from django.utils.module_loading import import_string

logger = logging.getLogger(__name__)

_RETRY_SECONDS = 1


def periodic_tasks() -> dict[Task, float]:
    return {import_string(path): seconds for path, seconds in settings.PERIODIC_TASKS.items()}


@contextlib.contextmanager
def running_beat() -> Iterator[threading.Thread]:
    stop = threading.Event()
    thread = threading.Thread(target=_send_until, args=(periodic_tasks(), stop), name="beat", daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        stop.set()
        thread.join()


def _send_until(periods: dict[Task, float], stop: threading.Event) -> None:
    due = dict.fromkeys(periods, time.monotonic())
    failing = False
    while not stop.wait(max(0, min(due.values()) - time.monotonic())):
        task = min(due, key=due.__getitem__)
        try:
            task.apply_async(expires=max(periods[task], 10), retry=False)
        except Exception as error:
            if not failing:
                logger.warning("The broker cannot be reached, and is tried every second: %s", error)
            failing = True
            due[task] = time.monotonic() + _RETRY_SECONDS
        else:
            failing = False
            due[task] = time.monotonic() + periods[task]
