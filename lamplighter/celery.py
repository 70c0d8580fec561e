"""The Celery app."""

from typing import Any

from celery import Celery, signals
from django.db import connections

# Without Celery's Django fix-up, which would let a file in the current folder stand in for any module.
app = Celery("lamplighter", fixups=[])
app.config_from_object("django.conf:settings", namespace="CELERY")
# Celery keeps the current app for each thread; the web server's threads must find this one too.
app.set_default()


@signals.task_postrun.connect
def _close_database_connections(task: Any, **_: Any) -> None:
    if not task.request.is_eager:
        connections.close_all()
