"""Giving a slot to whatever has none.

It is done when the map or the port is asked, not with each edit: nobody can know an address before then, and a
site with no SCADA pays nothing.
"""

from django.db.models import Max

from devices.meters.models import Meter
from devices.models import Remote
from devices.scada.layout import METER_AGE, METER_LIVE
from devices.scada.models import Slot
from scheduler.editing import Actor, edit
from scheduler.models import AuditEntry, Circuit


def assign_slots() -> None:
    if not _missing():
        return
    # An empty edit records nothing. It keeps out other edits, and other processes that are doing the same.
    with edit(Actor("", AuditEntry.Via.SCADA)):
        highest = dict(Slot.objects.values_list("kind").annotate(Max("number")))
        slots = _missing()
        for slot in slots:
            slot.number = highest[slot.kind] = highest.get(slot.kind, -1) + 1
        Slot.objects.bulk_create(slots, batch_size=2000)


def _missing() -> list[Slot]:
    circuits = Circuit.objects.filter(scada_slot=None).order_by("pk").values_list("pk", flat=True)
    remotes = Remote.objects.filter(scada_slot=None).order_by("pk").values_list("pk", flat=True)
    slots = [Slot(kind=Slot.Kind.CIRCUIT, circuit_id=pk) for pk in circuits]
    slots += [Slot(kind=Slot.Kind.REMOTE, remote_id=pk) for pk in remotes]
    placed = set(Slot.objects.exclude(meter=None).values_list("meter", "value"))
    names: dict[str, list[str]] = {}
    for meter in Meter.objects.order_by("pk").only("model"):
        if meter.model not in names:
            names[meter.model] = [METER_LIVE, METER_AGE, *meter.register_map.points]
        new = [name for name in names[meter.model] if (meter.pk, name) not in placed]
        slots += [Slot(kind=Slot.Kind.METER, meter=meter, value=name) for name in new]
    return slots
