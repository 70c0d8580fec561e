"""What follows from an edit: checks that span several objects, and a new reading."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import F, Q, QuerySet
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.utils import timezone
from django.utils.translation import gettext

from devices.meters.limits import clear_alarms_of, clear_orphaned_alarms
from devices.meters.models import Limit, Meter, MeterModel
from devices.models import Bus
from devices.waking import wake_bus
from scheduler.editing import about_to_edit, edited
from scheduler.models import Editable


@receiver(about_to_edit)
def _wake_the_bus_that_may_lose_a_meter(obj: Editable, **_: Any) -> None:
    if isinstance(obj, Meter):
        wake_bus(obj.bus_id)


@receiver(edited)
def _follow_edit(objects: list[Editable], **_: Any) -> None:
    # After every edit, since the site file moves remotes, buses and circuits without listing them here.
    _refuse_shared_addresses()
    _refuse_feeding_other_buildings()
    touched = Q(pk__in=[obj.pk for obj in objects if isinstance(obj, Meter)])
    touched |= Q(pk__in=[obj.meter_id for obj in objects if isinstance(obj, Limit)])
    touched |= Q(bus__in=[obj.pk for obj in objects if isinstance(obj, Bus)])
    touched |= Q(model__in=[obj.name for obj in objects if isinstance(obj, MeterModel)])
    read_again(Meter.objects.filter(touched))


def read_again(edited_meters: QuerySet[Meter]) -> None:
    """Values read at another address, or with another model or factor, are no longer shown or compared."""
    meters = list(edited_meters)
    for meter in meters:
        row, fingerprint = Meter.objects.filter(pk=meter.pk), meter.fingerprint()
        row.update(due_at=timezone.now())
        if meter.read_as != fingerprint:
            row.update(read_as=fingerprint, last_values={}, failures=0, detail={}, counter_rate=0)
        clear_orphaned_alarms(meter.pk)
    if meters:
        wake_bus(*{meter.bus_id for meter in meters})


@receiver(post_delete, sender=Meter)
def _clear_alarms_of_deleted_meter(instance: Meter, **_: Any) -> None:
    clear_alarms_of(instance.pk)


@receiver(post_delete, sender=Limit)
def _clear_alarm_of_deleted_limit(instance: Limit, **_: Any) -> None:
    clear_orphaned_alarms(instance.meter_id)


def _refuse_shared_addresses() -> None:
    if meter := Meter.objects.filter(bus__remotes__address=F("address")).first():
        message = gettext("The meter “%(name)s” has address %(address)s on the bus “%(bus)s”.")
        raise ValidationError({"address": message % {"name": meter, "address": meter.address, "bus": meter.bus}})


def _refuse_feeding_other_buildings() -> None:
    links = Meter.circuits.through.objects.exclude(circuit__building=F("meter__bus__building"))
    fed = Meter.objects.filter(fed_by__isnull=False).exclude(fed_by__bus__building=F("bus__building"))
    if (
        pair := links.values_list("meter__name", "circuit__name").first()
        or fed.values_list("fed_by__name", "name").first()
    ):
        message = gettext("The meter “%(meter)s” cannot feed “%(name)s”, which is in another building.")
        raise ValidationError(message % {"meter": pair[0], "name": pair[1]})
