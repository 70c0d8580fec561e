"""The filters above a list."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from frontend.pages.long_lists import Select, offer
from scheduler.models import Building


class Filters(forms.Form):
    """`chosen` holds those that are set. One with a bad value is left out of it, and has an error."""

    building = forms.ModelChoiceField(
        Building.objects.none(), required=False, label=_("Building"), empty_label=_("All buildings"), widget=Select
    )

    def __init__(self, request: HttpRequest, buildings: QuerySet[Building]) -> None:
        super().__init__(request.GET)
        offer(self, "building", buildings)
        for each in self.fields.values():
            each.widget.attrs["aria-label"] = each.label
        self.is_valid()
        self.chosen: dict[str, Any] = {name: value for name, value in self.cleaned_data.items() if value}
