from django.db import models

from scheduler.models import Circuit


class Switching(models.Model):
    """From `at` until the circuit's next row, it was read as on or off, or with None, could not be read."""

    circuit = models.ForeignKey(Circuit, models.CASCADE, related_name="switchings", db_index=False)
    at = models.DateTimeField(db_index=True)
    on = models.BooleanField(null=True)
    # Running totals up to `at`, which `devices.energy.tally` fills in. They rely on rows never being edited.
    seconds_on = models.FloatField(null=True, editable=False)
    seconds_off = models.FloatField(null=True, editable=False)

    class Meta:
        ordering = ["-at", "-pk"]
        indexes = [
            models.Index(fields=["circuit", "at"]),
            models.Index(fields=["circuit", "at"], condition=models.Q(seconds_on=None), name="untallied_switchings"),
        ]

    def __str__(self) -> str:
        return f"{self.circuit_id} {self.at} {self.on}"
