"""Form fields whose choices grow with the site."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext

from frontend.access import Access, Role
from scheduler.models import Building


class Select(forms.Select):
    """Django draws each option with a template, which for a thousand options takes most of a page's time."""

    def render(self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None) -> SafeString:
        chosen = self.format_value(value) or [""]
        options = ((key, " selected" if str(key) in chosen else "", label) for key, label in self.choices)
        return format_html(
            '<select name="{}"{}>{}</select>',
            name,
            flatatt(self.build_attrs(self.attrs, attrs)),
            format_html_join("", '<option value="{}"{}>{}</option>', options),
        )


def offer(form: forms.BaseForm, name: str, rows: QuerySet[Any]) -> None:
    """Set the objects that a field of the form may refer to."""
    field = form.fields[name]
    assert isinstance(field, forms.ModelChoiceField)
    field.queryset = rows


def offer_homes(form: forms.BaseForm, name: str, access: Access) -> None:
    """The buildings that they administer, and for an administrator of the whole site, "all buildings"."""
    field = form.fields[name]
    assert isinstance(field, forms.ModelChoiceField)
    field.required = not access.has(Role.ADMIN, None)
    field.empty_label = None if field.required else gettext("All buildings")
    field.queryset = access.allowed(Building)
