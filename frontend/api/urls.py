"""/api/v1/. Each module of `frontend.api.resources` is found by itself, and names its viewsets in `VIEWSETS`."""

import importlib
import pkgutil

from django.urls import path
from rest_framework.routers import DefaultRouter

from frontend.api import resources
from frontend.api.not_found import NotFoundView
from frontend.api.schema import SchemaView, Viewer

router = DefaultRouter()
router.include_format_suffixes = False
router.root_view_name = "root"
for found in pkgutil.iter_modules(resources.__path__):
    module = importlib.import_module(f"{resources.__name__}.{found.name}")
    for prefix, viewset in getattr(module, "VIEWSETS", {}).items():
        router.register(prefix, viewset, basename=prefix)

app_name = "api"
urlpatterns = [
    path("schema/", SchemaView.as_view(), name="schema"),
    path("docs/", Viewer.as_view(), name="docs"),
    *router.urls,
    path("<path:rest>", NotFoundView.as_view(), name="not-found"),
]
