"""A bus's connection, asked for in plain choices and stored as its URL."""

import re
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from devices.models import Bus
from frontend.pages.setup import connections
from scheduler.models.base import NAME_LENGTH


class BusForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=NAME_LENGTH)
    kind = forms.ChoiceField(
        label=_("How is it connected?"), choices=list(connections.KINDS.items()), widget=forms.RadioSelect
    )
    device = forms.CharField(
        label=_("Serial port"), required=False, max_length=200, help_text=_("Like /dev/ttyUSB0 or COM3.")
    )
    host = forms.CharField(label=_("Host name or IP address"), required=False, max_length=200)
    port = forms.IntegerField(label=_("Port"), required=False, min_value=1, max_value=65535)
    baud = forms.IntegerField(
        label=_("Baud rate"), required=False, min_value=300, max_value=1_000_000, help_text=_("Remotes start at 9600.")
    )
    parity = forms.ChoiceField(
        label=_("Parity"), required=False, choices=[("N", _("No parity")), ("E", _("Even")), ("O", _("Odd"))]
    )
    bytesize = forms.TypedChoiceField(label=_("Data bits"), required=False, coerce=int, choices=[(8, "8"), (7, "7")])
    stopbits = forms.TypedChoiceField(label=_("Stop bits"), required=False, coerce=int, choices=[(1, "1"), (2, "2")])
    timeout = forms.FloatField(label=_("Wait for a reply (s)"), required=False, min_value=0.01, max_value=30)
    pause = forms.FloatField(label=_("Pause before a request (s)"), required=False, min_value=0, max_value=5)
    ascii = forms.BooleanField(label=_("The line speaks Modbus ASCII, not RTU"), required=False)
    echo = forms.BooleanField(label=_("The adapter hears its own requests"), required=False)
    worker = forms.CharField(
        label=_("Worker"),
        required=False,
        max_length=60,
        help_text=_("In a fleet, the worker on the host that has this port. Empty means any."),
    )

    RARE = ("parity", "bytesize", "stopbits", "timeout", "pause", "ascii", "echo", "worker")

    def __init__(self, request: HttpRequest, bus: Bus) -> None:
        usual = {"kind": connections.SERIAL, "baud": 9600, "port": 502}
        initial = {"name": bus.name, "worker": bus.worker, **(connections.choices_from(bus.url) if bus.url else usual)}
        super().__init__(request.POST if request.method == "POST" else None, initial=initial)
        self._url = bus.url

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        for name in ("device",) if given.get("kind") == connections.SERIAL else ("host", "port"):
            if name in given and not given[name]:
                self.add_error(name, gettext("This field is required."))
        # Anything else would become another part of the URL.
        plain = re.fullmatch(r"[\w.-]*|\[?[0-9a-fA-F.]*(:[0-9a-fA-F.]*){2,}(%\w+)?\]?", given.get("host", ""))
        if given.get("kind") != connections.SERIAL and not plain:
            self.add_error("host", gettext("Give only the name or the address, like 192.168.1.20."))
        return given

    @property
    def url(self) -> str:
        """The stored spelling is kept while it means the same, so that a new name is no new connection."""
        url = connections.url_from(self.cleaned_data)
        return self._url if self._url and connections.url_from(connections.choices_from(self._url)) == url else url

    @property
    def rare_shown(self) -> bool:
        return bool(self["worker"].value()) or any(name in self.errors for name in self.RARE)
