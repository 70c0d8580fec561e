from django.db import models

from scheduler.models import Circuit


class Switching(models.Model):
    """From `at` until the circuit's next row, it was read as on or off, or with None, could not be read."""

    circuit = models.ForeignKey(Circuit, models.CASCADE, related_name="switchings", db_index=False)
    at = models.DateTimeField(db_index=True)
    on = models.BooleanField(null=True)

    class Meta:
        ordering = ["-at", "-pk"]
        indexes = [models.Index(fields=["circuit", "at"])]

    def __str__(self) -> str:
        return f"{self.circuit_id} {self.at} {self.on}"
