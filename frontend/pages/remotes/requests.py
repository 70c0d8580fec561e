"""The buttons on the page of a remote. Each only asks: the page then shows what the bus's owner made of it."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from devices import actions
from devices.line.urls import parse_bus_url
from devices.models import Remote
from frontend.access import Access, Role
from frontend.pages.forms import errors_on
from scheduler.editing import Actor


@require_POST
def ask(request: HttpRequest, pk: int, action: Callable[[Remote, Actor], None]) -> HttpResponse:
    access = Access.of(request)
    action(access.get(Remote, pk, Role.MAINTENANCE), access.actor)
    return redirect("remote", pk)


class AddressForm(forms.Form):
    address = forms.IntegerField(label=_("New address"), min_value=1, max_value=247)


class BaudRateForm(forms.Form):
    baud = forms.TypedChoiceField(
        label=_("New baud rate"), coerce=int, choices=[(rate, str(rate)) for rate in actions.BAUD_RATES]
    )


def change_address(request: HttpRequest, pk: int) -> HttpResponse:
    remote = _get(request, pk)
    text = gettext("The device itself is moved from address %(address)s, once the new one is found to be free.")
    words = gettext("Change the address"), text % {"address": remote.address}
    return _confirmed(request, remote, actions.change_address, *words, AddressForm)


def set_baud_rate(request: HttpRequest, pk: int) -> HttpResponse:
    remote = _get(request, pk)
    text = gettext(
        "Everything on a bus must use one rate. Until the bus, its gateway and its other devices have the new one "
        "too, this remote cannot be reached. It goes on switching by itself meanwhile."
    )
    words = gettext("Change the baud rate"), text
    return _confirmed(
        request, remote, actions.set_baud_rate, *words, BaudRateForm, baud=parse_bus_url(remote.bus.url).baud
    )


def factory_reset(request: HttpRequest, pk: int) -> HttpResponse:
    text = gettext(
        "The remote's tables are erased, and all its circuits go off until it has been sent them again. "
        "Its address, baud rate and clock stay."
    )
    return _confirmed(request, _get(request, pk), actions.factory_reset, gettext("Factory reset"), text, grave=True)


def adopt(request: HttpRequest, pk: int) -> HttpResponse:
    from devices.adoption import adopt_tables

    text = gettext(
        "What the remote holds becomes routines and special days, in place of those that its circuits have here. "
        "It goes on switching as it does now."
    )
    return _confirmed(request, _get(request, pk), _if_foreign(adopt_tables), gettext("Adopt its tables"), text)


def replace(request: HttpRequest, pk: int) -> HttpResponse:
    text = gettext(
        "The remote gets the schedules that its circuits have here. An output with no circuit is switched off, and so "
        "is a circuit with no routine. A copy of the old tables is kept."
    )
    action = _if_foreign(actions.replace_tables)
    return _confirmed(request, _get(request, pk), action, gettext("Replace its tables"), text, grave=True)


def _get(request: HttpRequest, pk: int) -> Remote:
    return Access.of(request).get(Remote, pk, Role.ADMIN)


def _if_foreign(action: Callable[[Remote, Actor], object]) -> Callable[[Remote, Actor], None]:
    """Of two people who choose at the same time, the second must not undo the first."""

    def checked(remote: Remote, actor: Actor) -> None:
        if not remote.foreign or remote.replace_asked > remote.settled_revision:
            raise ValidationError(gettext("This remote is not waiting for that choice."))
        action(remote, actor)

    return checked


def _confirmed(
    request: HttpRequest,
    remote: Remote,
    action: Callable[..., object],
    title: str,
    text: str,
    form_class: type[forms.Form] = forms.Form,
    grave: bool = False,
    **initial: Any,
) -> HttpResponse:
    form = form_class(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        with errors_on(form):
            action(remote, actor=Access.of(request).actor, **form.cleaned_data)
            return redirect("remote", remote.pk)
    context = {"remote": remote, "form": form, "title": title, "text": text, "grave": grave}
    return render(request, "remotes/confirm.html", context | {"back": reverse("remote", args=[remote.pk])})
