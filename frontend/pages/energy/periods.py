"""Choosing the days of a report."""

from datetime import date, timedelta
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from devices.energy.days import report_days
from scheduler.rules.dates import ONE_DAY
from scheduler.wording import refusals_as_errors


class Preset(NamedTuple):
    label: str
    query: str


class PeriodForm(forms.Form):
    first = forms.DateField(label=_("First day"), required=False)
    last = forms.DateField(label=_("Last day"), required=False)

    def __init__(self, query: QueryDict, today: date) -> None:
        super().__init__(query)
        self.today = today

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            with refusals_as_errors():
                report_days(self.cleaned_data["first"], self.cleaned_data["last"], self.today)
        return self.cleaned_data

    @property
    def days(self) -> tuple[date, date]:
        """This month, if the dates were refused."""
        given = self.cleaned_data if self.is_valid() else {}
        return report_days(given.get("first"), given.get("last"), self.today)

    @property
    def query(self) -> str:
        return _query(*self.days)

    @property
    def refusals(self) -> list[str]:
        return [
            f"{self.fields[name].label}: {error}" if name in self.fields else str(error)
            for name, errors in self.errors.items()
            for error in errors
        ]

    @property
    def presets(self) -> list[Preset]:
        today = self.today
        month, year = today.replace(day=1), today.replace(month=1, day=1)
        return [
            Preset(gettext("Today"), _query(today, today)),
            Preset(gettext("7 days"), _query(today - timedelta(days=6), today)),
            Preset(gettext("This month"), _query(month, today)),
            Preset(gettext("Last month"), _query((month - ONE_DAY).replace(day=1), month - ONE_DAY)),
            Preset(gettext("This year"), _query(year, today)),
            Preset(gettext("Last year"), _query(year.replace(year=year.year - 1), year - ONE_DAY)),
        ]


def _query(first: date, last: date) -> str:
    return urlencode({"first": first, "last": last})
