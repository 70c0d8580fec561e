"""Raising, clearing, acknowledging and sending alarms."""

import logging
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone, translation

from devices.models import Alarm, AlarmChannel
from scheduler.editing import Actor, edit
from scheduler.rules.phrases import Phrase
from scheduler.wording import say

logger = logging.getLogger(__name__)

_SEND_AGAIN_AFTER = timedelta(minutes=5)
_GIVE_UP_AFTER = timedelta(days=1)


def raise_alarm(
    source: str, kind: str, text: Phrase, *, building_id: int, subject: str, remote_id: int | None = None
) -> None:
    """While one is open for this source and kind, only its words are brought up to date."""
    Alarm.objects.update_or_create(
        source=source,
        kind=kind,
        cleared_at=None,
        defaults={"text": text.to_json(), "subject": subject, "building_id": building_id, "remote_id": remote_id},
    )


def clear_alarm(source: str, kind: str) -> None:
    Alarm.objects.filter(source=source, kind=kind, cleared_at=None).update(cleared_at=timezone.now())


def acknowledge(alarm: Alarm, actor: Actor) -> None:
    with edit(actor, Phrase("Acknowledged an alarm of %(name)s", name=alarm.subject)) as change:
        unseen = Alarm.objects.filter(pk=alarm.pk, acknowledged_at=None)
        if unseen.update(acknowledged_at=timezone.now(), acknowledged_by=actor.name):
            before, after = {"acknowledged": False}, {"acknowledged": True}
            change.note("devices.alarm", str(alarm), before, after, [alarm.building_id])
    alarm.refresh_from_db()


def send_due_alarms() -> None:
    """Each channel gets each alarm once. One that cannot be reached is tried again for a day."""
    for alarm in list(Alarm.objects.filter(send_at__lte=timezone.now()).select_related("building").order_by("pk")):
        now = timezone.now()
        row = Alarm.objects.filter(pk=alarm.pk)
        # Moving the time claims the alarm, against other workers.
        if not row.filter(send_at=alarm.send_at).update(send_at=now + _SEND_AGAIN_AFTER):
            continue
        channels = AlarmChannel.objects.filter(Q(building=None) | Q(building=alarm.building))
        all_sent = True
        for channel in channels.exclude(pk__in=alarm.sent_to):
            with translation.override(channel.language):
                title = f"{alarm.building}: {alarm.subject}: {alarm.get_kind_display()}"
                sent = notify(channel, title, say(alarm.text))
            if sent:
                alarm.sent_to.append(channel.pk)
                row.update(sent_to=alarm.sent_to)
            all_sent &= sent
        if all_sent or now - alarm.raised_at > _GIVE_UP_AFTER:
            row.update(send_at=None)


def send_test(channel: AlarmChannel) -> bool:
    with translation.override(channel.language):
        return notify(channel, "Lamplighter", translation.gettext("This is a test. Alarms will arrive here."))


def notify(channel: AlarmChannel, title: str, body: str) -> bool:
    from apprise import Apprise, NotifyFormat

    # Saying that the body is text makes Apprise escape it for channels that take HTML.
    sent = bool(Apprise(channel.url).notify(title=title, body=body, body_format=NotifyFormat.TEXT))
    if not sent:
        logger.warning("An alarm could not be sent to the channel %r.", channel.name)
    return sent
