from collections.abc import Iterable

from django.db import models
from django.utils.translation import gettext_lazy as _

from scheduler.models.base import OnDates, name_field, named
from scheduler.models.buildings import Circuit
from scheduler.rules import schedule as rules
from scheduler.rules.hours import hours_texts, parse_hours
from scheduler.wording import refusals_as_errors


class SpecialDay(OnDates):
    name = name_field()
    hours = models.JSONField(_("hours"), default=list, blank=True)
    circuits = models.ManyToManyField(Circuit, verbose_name=_("circuits"), related_name="special_days")

    class Meta:
        verbose_name = _("special day")
        ordering = ["date", "name", "pk"]
        constraints = [named("special_day")]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        super().clean()
        with refusals_as_errors("hours"):
            self.hours = hours_texts(parse_hours(self.hours))

    def as_rule(self) -> rules.SpecialDay:
        return rules.SpecialDay(self.name, self.dates, parse_hours(self.hours))

    def circuit_ids(self) -> Iterable[int]:
        return self.circuits.values_list("pk", flat=True)

    def building_ids(self) -> Iterable[int]:
        return self.circuits.order_by().values_list("building", flat=True).distinct()
