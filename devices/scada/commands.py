"""A master's write, as ordinary overrides: timed, audited, and all or none."""

import logging
from collections.abc import Sequence
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone

from devices.scada import layout
from devices.scada.errors import Code, Declined
from devices.scada.layout import Run
from devices.scada.values import slots_of
from scheduler.editing import Actor, edit
from scheduler.models import AuditEntry, Circuit, Override
from scheduler.overriding import override, release

logger = logging.getLogger(__name__)

# Every other edit waits while a write is recorded. It is also the most that function 16 can carry.
MOST_CIRCUITS = 123
# Masters repeat their outputs with every scan. A repeat counts only after this part of the override has run.
_REPEAT_AFTER = 0.1


def write(run: Run, values: Sequence[int], client: str, duration: timedelta) -> None:
    if run.area == layout.COILS:
        values = [layout.ON if bit else layout.OFF for bit in values]
    elif run.area != layout.OVERRIDES:
        raise Declined(Code.ILLEGAL_ADDRESS)
    slots = slots_of(run).select_related("circuit")
    if len(values) > MOST_CIRCUITS or not {*values} <= {layout.AUTO, layout.ON, layout.OFF}:
        raise Declined(Code.ILLEGAL_VALUE)
    actor = Actor(f"SCADA {client}", AuditEntry.Via.SCADA)
    try:
        with edit(actor):
            circuits = [slot.circuit for slot in slots if slot.circuit]
            if len(circuits) != len(values):
                raise Declined(Code.ILLEGAL_ADDRESS)
            _apply(dict(zip(circuits, values, strict=True)), actor, duration)
    except ValidationError as error:
        logger.info("A write from %s was refused: %s", client, " ".join(error.messages))
        raise Declined(Code.FAILURE) from None


def _apply(commands: dict[Circuit, int], actor: Actor, duration: timedelta) -> None:
    now = timezone.now()
    in_force = Override.objects.active(now).filter(circuit__in=commands)
    overridden = set(in_force.values_list("circuit", flat=True))
    recent = in_force.filter(owner=actor.name, started_at__gt=now - duration * _REPEAT_AFTER, circuit__enabled=True)
    just_written = set(recent.values_list("circuit", "on"))
    for circuit, command in commands.items():
        if command == layout.AUTO:
            if circuit.pk in overridden:
                release(circuit, actor)
        elif (circuit.pk, command == layout.ON) not in just_written:
            override(circuit, command == layout.ON, actor, until=timezone.now() + duration)
