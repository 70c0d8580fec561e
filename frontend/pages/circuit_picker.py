"""Choosing any number of circuits out of thousands: a search, and the chosen ids in one hidden field."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from frontend.access import Access, Role
from frontend.pages import id_runs
from frontend.pages.paging import having_words
from scheduler.models import Circuit

_LISTED = 60


class CircuitsField(forms.CharField):
    """Its value is a list of circuits, all in buildings that the user manages. Draw it with `{% circuit_picker %}`."""

    default_error_messages = {"required": _("Choose at least one circuit.")}

    def __init__(self, access: Access) -> None:
        super().__init__(label=_("Circuits"))
        self.offered = access.choices(Circuit, Role.MANAGER)

    def prepare_value(self, value: Any) -> str:
        return value if isinstance(value, str) else id_runs.spell(id_runs.runs_of(value or ()))

    def clean(self, value: Any) -> list[Circuit]:
        text = super().clean(value)
        ids = _among(text, self.offered.values_list("pk", flat=True))
        if id_runs.spell(id_runs.runs_of(ids)) != text:
            raise ValidationError(gettext("Some of the chosen circuits are not there any more. Check the list."))
        return list(Circuit.objects.select_related("building").in_bulk(ids).values())


def choices(offered: QuerySet[Circuit], chosen_text: str, search: str = "") -> dict[str, Any]:
    """The chosen ones come first."""
    words = having_words(search, "name", "building__name", "routine__name") if search else Q()
    found = list(offered.filter(words).order_by("building__name", "name", "pk").values_list("pk", flat=True))
    chosen = _among(chosen_text, found)
    listed = sorted(found, key=lambda pk: pk not in chosen)[:_LISTED]
    rows = Circuit.objects.filter(pk__in=listed).values("pk", "name", "building__name", "routine__name")
    return {
        "rows": sorted(rows, key=lambda row: listed.index(row["pk"])),
        "chosen": id_runs.spell(id_runs.runs_of(chosen)),
        "search": search,
        "found_ids": id_runs.spell(id_runs.runs_of(found)),
        "more": len(found) - len(listed),
    }


def _among(text: str, ids: Iterable[int]) -> set[int]:
    """Those of `ids` that the text names. A run is never spelled out, as it may be of any length."""
    try:
        runs = sorted(id_runs.parse(text), reverse=True)
    except ValueError:
        return set()
    named = set()
    for pk in sorted(ids):
        while runs and runs[-1][1] < pk:
            runs.pop()
        if runs and runs[-1][0] <= pk:
            named.add(pk)
    return named


@require_POST  # It changes nothing, but the chosen ids may be too many for a URL.
def search(request: HttpRequest) -> HttpResponse:
    access = Access.of(request)
    access.require(Role.MANAGER)
    offered = access.choices(Circuit, Role.MANAGER)
    context = choices(offered, request.POST.get("circuits", ""), request.POST.get("find", ""))
    return render(request, "parts/circuit_choices.html", context)


urlpatterns = [path("circuits/choices/", search, name="circuit_choices")]
