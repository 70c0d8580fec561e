"""Showing what an edit refused, beside the field that caused it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext

from frontend.access import Access


@contextmanager
def errors_on(form: BaseForm, **renamed: str) -> Iterator[None]:
    """Ends the block at a `ValidationError`, which goes to the form. Keywords map a model's fields to the form's.

    if form.is_valid():
        with errors_on(form):
            access.save(form.instance)
            return redirect(...)
    return render(...)
    """
    try:
        yield
    except ValidationError as error:
        for name, errors in error.update_error_dict({}).items():
            name = renamed.get(name, name)
            form.add_error(name if name in form.fields else None, ValidationError(errors))


def confirm_delete(
    request: HttpRequest,
    obj: Any,
    *,
    back: str,
    done: str,
    consequence: str = "",
    how: Callable[[Any], None] | None = None,
) -> HttpResponse:
    """The whole of a delete view. `back` and `done` are URLs, and `how` deletes what takes more than one step."""
    access, errors = Access.of(request), []
    access.check_delete(obj)
    if request.method == "POST":
        try:
            (how or access.delete)(obj)
        except ValidationError as error:
            errors = error.messages
        else:
            messages.success(request, gettext("Deleted %(name)s.") % {"name": obj})
            return redirect(done)
    context = {"name": str(obj), "back": back, "consequence": consequence, "errors": errors}
    return render(request, "confirm_delete.html", context)
