"""The hours of a day as a form field, and what the grid beside it needs to draw them."""

import re
from contextlib import suppress
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone

from scheduler.models import Building
from scheduler.rules.hours import DAY, hours_texts, parse_hours, parse_interval
from scheduler.rules.phrases import Refusal
from scheduler.rules.sun import Place, daylight
from scheduler.wording import refusals_as_errors

# On the equator, for drawing sun times where no building gives a position.
_ANYWHERE = Place("UTC", 0, 0)


class HoursField(forms.CharField):
    """One line of text, whose value is a list of intervals in their stored spelling."""

    def __init__(self, **options: Any) -> None:
        attrs = {"autocomplete": "off", "autocapitalize": "none", "spellcheck": "false"}
        super().__init__(required=False, max_length=1500, widget=forms.TextInput(attrs), **options)

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        with refusals_as_errors():
            return hours_texts(parse_hours(super().clean(value)))


def spellings(*typed_in: forms.BaseForm) -> dict[str, str]:
    """Each typed interval in its stored spelling, so that the grid needs no second copy of the parser."""
    known = {}
    for field in (field for form in typed_in for field in form if isinstance(field.field, HoursField)):
        for part in re.split(r"[,;]", field.value() or ""):
            with suppress(Refusal):
                known[part.strip()] = str(parse_interval(part.strip()))
    return known


def drawing_place(buildings: QuerySet[Building], *preferred: int | None) -> Place:
    """Where the sun of a picture of hours rises and sets."""
    placed = buildings.exclude(latitude=None)
    building = placed.filter(pk__in=[pk for pk in preferred if pk]).first() or placed.first()
    return building.place if building else _ANYWHERE


def sun_today(place: Place) -> dict[str, int]:
    sun = daylight(place, timezone.localdate(timezone=place.zone))
    return {"sunrise": min(max(sun.sunrise, 0), DAY), "sunset": min(max(sun.sunset, 0), DAY)}
