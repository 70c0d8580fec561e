"""The Celery app."""

import logging
from typing import Any

from celery import Celery, Task
from django.db import InterfaceError, InternalError, OperationalError, connections

logger = logging.getLogger(__name__)


class DatabaseTask(Task):
    """Whatever a task could not do is still marked in the database, so an outage is worth one line and no retry."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if self.request.called_directly or self.request.is_eager:
            return super().__call__(*args, **kwargs)
        try:
            return self.run(*args, **kwargs)
        except (OperationalError, InterfaceError, InternalError) as error:
            logger.warning("The database cannot be used, so work waits for it: %s", str(error).partition("\n")[0])
            return None
        finally:
            connections.close_all()


# Without Celery's Django fix-up, which would let a file in the current folder stand in for any module.
app = Celery("lamplighter", task_cls=DatabaseTask, fixups=[])
app.config_from_object("django.conf:settings", namespace="CELERY")
# Celery keeps the current app for each thread; the web server's threads must find this one too.
app.set_default()
