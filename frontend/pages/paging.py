"""Long lists: one page at a time, narrowed by a search."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q
from django.http import HttpRequest

_MOST_WORDS = 8


def page_of(request: HttpRequest, rows: Any, size: int = 50, parameter: str = "page") -> "Page[Any]":
    """A page number that is wrong or too high gives the first or the last page."""
    return Paginator(rows, size).get_page(request.GET.get(parameter))


def search_words(request: HttpRequest, *fields: str) -> Q:
    """Every word of the parameter `q` is in one of the fields."""
    return having_words(request.GET.get("q", ""), *fields)


def having_words(text: str, *fields: str) -> Q:
    found = Q()
    for word in text.replace("\0", " ")[:200].split()[:_MOST_WORDS]:
        found &= Q(*((f"{field}__icontains", word) for field in fields), _connector=Q.OR)
    return found
