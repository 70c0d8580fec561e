"""The Celery app."""

from celery import Celery

app = Celery("lamplighter", include=["devices.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
# Celery keeps the current app for each thread; the web server's threads must find this one too.
app.set_default()
