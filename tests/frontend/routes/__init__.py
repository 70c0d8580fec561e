"""Who may use each route. Every module of this package is one area's table, found by itself:

    ROUTES = {
        "overview": Route(get=VIEWER),
        "routine_edit": Route(lambda site: [site.routine.pk], get=MANAGER, post=MANAGER),
        "building_add": Route(get=SITE_ADMIN, post=SITE_ADMIN),
        "sign_in": Route(get=OPEN, post=OPEN),
    }

`site` is a `tests.frontend.campus.Campus`. The functions run in a transaction that is rolled back, so they may
make further objects. A method that is not listed must be refused.
"""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass

from django.urls import URLResolver, get_resolver

METHODS = ("get", "post", "put", "patch", "delete")
# From the least to the most. The four roles are held in the campus's own building only.
LEVELS = OPEN, VIEWER, MAINTENANCE, MANAGER, ADMIN, SITE_ADMIN = (
    "nobody",
    "viewer",
    "maintenance",
    "manager",
    "admin",
    "site_admin",
)
# Not closed by signing in but by a secret of its own, which the walk does not give: everyone is refused.
SECRET = "secret"


@dataclass(frozen=True)
class Route:
    args: Callable | None = None  # site -> the URL's arguments, as a list or a dict
    get: str | None = None
    post: str | None = None
    put: str | None = None
    patch: str | None = None
    delete: str | None = None
    query: Callable | None = None  # site -> the query string, as a dict
    data: Callable | None = None  # site -> the body; without it an empty one is sent, and a 400 will do
    # Whether the arguments name something of the building, so that an outsider must get 404.
    private: bool = True

    @property
    def roles(self):
        return {method: getattr(self, method) for method in METHODS if getattr(self, method)}


def routed_views(resolver=None, prefix=""):
    """The name and the view of every route of the app."""
    for pattern in (resolver or get_resolver()).url_patterns:
        if isinstance(pattern, URLResolver):
            yield from routed_views(pattern, f"{prefix}{pattern.namespace}:" if pattern.namespace else prefix)
        else:
            yield f"{prefix}{pattern.name or f'(no name) {pattern.pattern}'}", pattern.callback


def tables():
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    return {name: importlib.import_module(f"{__name__}.{name}").ROUTES for name in names}
