"""The root URLs."""

from django.urls import URLPattern, URLResolver, include, path

from lamplighter.health import healthz

urlpatterns: list[URLPattern | URLResolver] = [
    path("healthz", healthz, name="healthz"),
    path("", include("frontend.pages.urls")),
]
