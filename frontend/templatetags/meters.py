"""`{% load meters %}`: measured values, and the states of a meter and its breaker."""

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext

from devices.meters.readings import Breaker, Latest
from frontend.pages.meters.figures import figure
from frontend.templatetags.icons import icon

register = template.Library()
register.filter(figure)

_BREAKER_TONES = {Breaker.CLOSED: "info", Breaker.OPEN: "warn", Breaker.UNCLEAR: "bad", Breaker.UNKNOWN: "stale"}
# live.js turns whatever has `data-reading` stale when the server is lost.
_BADGE = '<span class="badge {}" data-reading="{}">{}{}</span>'


@register.simple_tag
def meter_badge(latest: Latest) -> SafeString:
    if latest.fresh or latest.lost:
        tone, picture = ("good", "check") if latest.fresh else ("bad", "unplugged")
        return format_html(_BADGE, tone, latest.state, icon(picture), latest.state.label)
    return format_html(_BADGE, "stale", "stale", icon("question"), gettext("No recent reading"))


@register.simple_tag
def breaker_badge(breaker: Breaker) -> SafeString:
    return format_html(_BADGE, _BREAKER_TONES[breaker], breaker, "", breaker.label)
