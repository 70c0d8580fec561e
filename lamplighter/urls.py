"""The root URLs."""

from django.urls import URLPattern, URLResolver, path

from lamplighter.health import healthz

urlpatterns: list[URLPattern | URLResolver] = [
    path("healthz", healthz, name="healthz"),
]
