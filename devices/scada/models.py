from django.db import models

from devices.meters.models import Meter
from devices.models import Remote
from scheduler.models import Circuit


class Slot(models.Model):
    """A place in the address map. Its row outlives what it stood for, so that the place is never given again."""

    class Kind(models.TextChoices):
        CIRCUIT = "circuit"
        REMOTE = "remote"
        METER = "meter"

    kind = models.CharField(max_length=7, choices=Kind)
    number = models.PositiveIntegerField()  # from 0 within its kind; `devices.scada.layout` makes addresses of it
    circuit = models.OneToOneField(Circuit, models.SET_NULL, related_name="scada_slot", null=True)
    remote = models.OneToOneField(Remote, models.SET_NULL, related_name="scada_slot", null=True)
    meter = models.ForeignKey(Meter, models.SET_NULL, related_name="scada_slots", null=True, db_index=False)
    value = models.CharField(max_length=60, blank=True, default="")  # a meter has a slot for each of its values

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["kind", "number"], name="one_slot_a_number"),
            models.UniqueConstraint(fields=["meter", "value"], name="one_slot_a_meter_value"),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.number}"
