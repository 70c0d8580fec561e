"""Pages with a part that updates by itself."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers


def wants_part(request: HttpRequest) -> bool:
    return request.headers.get("HX-Request") == "true"


def render_live(request: HttpRequest, page: str, part: str, context: dict[str, Any]) -> HttpResponse:
    """The part alone for htmx. Never cached: the back button must not bring back an old reading."""
    response = render(request, part if wants_part(request) else page, context)
    add_never_cache_headers(response)
    return response
