"""The list of alarms, and acknowledging one."""

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from devices import alarms as alarming
from devices.models import Alarm
from frontend.access import Access, Role
from frontend.pages.filters import Filters
from frontend.pages.live import render_live
from frontend.pages.paging import page_of, search_words
from scheduler.models import Building


class AlarmFilters(Filters):
    kind = forms.ChoiceField(label=_("Kind"), required=False, choices=[("", _("All kinds")), *Alarm.Kind.choices])


@require_safe
def alarms(request: HttpRequest, cleared: bool = False) -> HttpResponse:
    access = Access.of(request)
    filters = AlarmFilters(request, access.visible(Building))
    rows = access.visible(Alarm).filter(search_words(request, "subject"), cleared_at__isnull=not cleared)
    rows = rows.filter(**filters.chosen).select_related("building")
    if not cleared:
        rows = rows.alias(seen=Q(acknowledged_at__isnull=False)).order_by("seen", "-raised_at", "-pk")
    page = page_of(request, rows, 30)
    context = {
        "filters": filters,
        "page": page,
        "rows": [(alarm, access.can(alarm)) for alarm in page],
        "tab": "cleared" if cleared else "open",
    }
    return render_live(request, "alarms/alarms.html", "alarms/table.html", context)


@require_POST
def acknowledge(request: HttpRequest, pk: int) -> HttpResponse:
    access = Access.of(request)
    alarming.acknowledge(access.get(Alarm, pk, Role.MAINTENANCE), access.actor)
    # Back to the list as it was filtered.
    return redirect(reverse("alarms", query=request.GET))
