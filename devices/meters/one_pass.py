"""Reading every meter once, through the owner of its bus."""

from django.db import transaction
from django.utils import timezone

from devices.meters.edits import read_again
from devices.meters.models import Meter
from devices.meters.readings import Latest, latest
from devices.sync.jobs import Priority
from devices.sync.passes import run_once


def read_every_meter() -> list[tuple[Meter, Latest]]:
    """Only what was read during the call is given as a value."""
    started = timezone.now()
    with transaction.atomic():
        read_again(Meter.objects.all())
    unasked = Meter.objects.exclude(asked_at__gte=started)
    if bus_ids := set(Meter.objects.values_list("bus", flat=True)):
        run_once(bus_ids, only=Priority.METERS, done=lambda bus_id: not unasked.filter(bus=bus_id).exists())
    return [(meter, latest(meter, since=started)) for meter in Meter.objects.all()]
