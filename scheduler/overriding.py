"""Switching a circuit by hand, and handing it back to its schedule."""

from datetime import UTC, datetime, timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext

from scheduler.editing import Actor, Edit, edit
from scheduler.models import Circuit, Override
from scheduler.rules.explain import next_change
from scheduler.rules.phrases import Phrase
from scheduler.schedules import load_schedule

LONGEST = timedelta(days=366)


def override(
    circuit: Circuit,
    on: bool,
    actor: Actor,
    *,
    until: datetime | None = None,
    until_next_change: bool = False,
    reason: str = "",
) -> Override:
    """Replaces any override of the circuit. With no end, it lasts until it is released."""
    if on:
        summary = Phrase("Switched %(circuit)s on", circuit=circuit.name)
    else:
        summary = Phrase("Switched %(circuit)s off", circuit=circuit.name)
    with edit(actor, summary) as change:
        now = timezone.now()
        if not Circuit.objects.filter(pk=circuit.pk, enabled=True).exists():
            raise ValidationError(
                gettext("%(circuit)s is disabled, so it cannot be overridden.") % {"circuit": circuit.name}
            )
        if until_next_change:
            until = next_change(load_schedule(circuit), now)
            if until is None:
                raise ValidationError(
                    gettext("%(circuit)s has no scheduled change ahead. Choose a duration or a time.")
                    % {"circuit": circuit.name}
                )
        if until and until > now + LONGEST:
            raise ValidationError(gettext("An override with an end can last a year at most."))
        if until and until <= now:
            raise ValidationError(gettext("The end of an override must be in the future."))
        until = until.astimezone(UTC) if until else None
        _end_open_override(circuit, change, now)
        return change.save(
            Override(circuit=circuit, on=on, started_at=now, until=until, reason=reason, owner=actor.name)
        )


def release(circuit: Circuit, actor: Actor) -> Override | None:
    """Returns the override that was in force, if any."""
    with edit(actor, Phrase("Returned %(circuit)s to its schedule", circuit=circuit.name)) as change:
        return _end_open_override(circuit, change, timezone.now())


def _end_open_override(circuit: Circuit, change: Edit, now: datetime) -> Override | None:
    earlier = Override.objects.filter(circuit=circuit, ended_at=None).first()
    if earlier is None:
        return None
    if not earlier.as_rule().in_force(now):
        Override.objects.filter(pk=earlier.pk).update(ended_at=earlier.until)
        return None
    earlier.ended_at = now
    return change.save(earlier)
