"""Where alarms are sent."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST, require_safe

from devices.alarms import send_test
from devices.models import AlarmChannel
from frontend.access import Access, Role
from frontend.pages.forms import confirm_delete, errors_on
from frontend.pages.long_lists import Select, offer_homes
from frontend.pages.paging import page_of


class ChannelForm(forms.ModelForm):
    class Meta:
        model = AlarmChannel
        fields = ["name", "building", "url", "language"]
        widgets = {"building": Select, "url": forms.TextInput({"autocomplete": "off", "spellcheck": "false"})}
        labels = {"building": _("Alarms of"), "language": _("Language of the messages")}

    def __init__(self, request: HttpRequest, channel: AlarmChannel) -> None:
        # The URL can hold a password, so it is never sent back.
        super().__init__(request.POST if request.method == "POST" else None, instance=channel, initial={"url": ""})
        offer_homes(self, "building", Access.of(request))
        if channel.pk:
            self.fields["url"].required = False
            self.fields["url"].help_text = gettext("Leave it empty to keep the present one, which is never shown.")

    def clean_url(self) -> str:
        return str(self.cleaned_data["url"] or self.instance.url)


@require_safe
def channels(request: HttpRequest) -> HttpResponse:
    access = Access.of(request)
    access.require(Role.ADMIN)
    page = page_of(request, access.visible(AlarmChannel).select_related("building"), 30)
    rows = [(channel, channel.url.partition(":")[0]) for channel in page]
    return render(request, "alarms/channels.html", {"page": page, "rows": rows, "tab": "channels"})


@sensitive_post_parameters("url")
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    access = Access.of(request)
    access.require(Role.ADMIN)
    channel, context = AlarmChannel(), {"title": gettext("Add a channel")}
    if pk is not None:
        channel = access.get(AlarmChannel, pk, Role.ADMIN)
        title = gettext("Edit %(name)s") % {"name": channel}
        context = {"title": title, "delete_url": reverse("alarm_channel_delete", args=[pk])}
    form = ChannelForm(request, channel)
    if form.is_valid():
        with errors_on(form):
            access.save(channel)
            messages.success(request, gettext("Saved %(name)s.") % {"name": channel})
            return redirect("alarm_channels")
    return render(request, "alarms/channel_form.html", {"form": form, "back": reverse("alarm_channels"), **context})


@require_POST
def test(request: HttpRequest, pk: int) -> HttpResponse:
    channel = Access.of(request).get(AlarmChannel, pk, Role.ADMIN)
    if send_test(channel):
        messages.success(request, gettext("%(name)s took the test message.") % {"name": channel})
    else:
        text = gettext("%(name)s did not take the test message. Check its URL, and that the server can reach it.")
        messages.error(request, text % {"name": channel})
    return redirect("alarm_channels")


def delete(request: HttpRequest, pk: int) -> HttpResponse:
    channel, back = Access.of(request).get(AlarmChannel, pk, Role.ADMIN), reverse("alarm_channels")
    return confirm_delete(request, channel, back=back, done=back, consequence=gettext("It gets no more alarms."))
