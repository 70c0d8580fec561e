"""Work on routines that goes past saving one."""

from collections.abc import Iterable
from dataclasses import replace

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext

from scheduler.editing import Actor, edit
from scheduler.models import Circuit, Routine, RoutineVersion
from scheduler.rules.comparison import Comparison
from scheduler.rules.phrases import Phrase
from scheduler.rules.schedule import Schedule
from scheduler.rules.validate import validate
from scheduler.schedules import in_batches, load_schedules
from scheduler.wording import refusals_as_errors


def give_routine(routine: Routine | None, circuits: Iterable[Circuit], actor: Actor) -> None:
    circuits = list(circuits)
    if routine:
        summary = Phrase("Gave routine %(name)s to circuits", name=routine.name)
    else:
        summary = Phrase("Took the routine from circuits")
    with edit(actor, summary) as change:
        if routine and not Routine.objects.filter(pk=routine.pk).exists():
            raise ValidationError(gettext("Someone else has deleted this."), code="conflict")
        # One column of the stored rows: the caller's copies may be stale, and there may be thousands.
        for batch in in_batches(circuit.pk for circuit in circuits):
            moving = Circuit.objects.filter(pk__in=batch).exclude(routine=routine)
            for stored in moving.select_related("building", "routine"):
                before = stored.as_text()
                stored.routine = routine
                change.record(stored, before, stored.as_text())
            moving.update(routine=routine)
    for circuit in circuits:
        circuit.routine = routine


def restore_version(routine: Routine, version: RoutineVersion, actor: Actor) -> Routine:
    """The old hours become the newest version, so that a restore can itself be undone."""
    summary = Phrase("Restored version %(number)s of %(name)s", number=version.number, name=routine.name)
    with edit(actor, summary) as change:
        routine.week, routine.holiday, routine.seasons = version.week, version.holiday, version.seasons
        return change.save(routine)


def preview(routine: Routine) -> dict[int, tuple[Schedule, Schedule]]:
    """For a routine edited but not saved: each circuit that would switch otherwise within a year, by id,
    with its schedule before and after. Raises the errors that saving would."""
    routine.full_clean()
    if routine.pk is None:
        return {}
    rule, now = routine.as_rule(), timezone.now()
    changed, comparison = {}, Comparison(now)
    verdicts: dict[object, bool] = {}
    for pk, before in load_schedules(routine.circuit_ids()).items():
        after = replace(before, routine=rule)
        alike = before.likeness
        if alike not in verdicts:
            with refusals_as_errors():
                validate(after, now.astimezone(before.place.zone).date())
            verdicts[alike] = bool(comparison.gains(before, after))
        if verdicts[alike]:
            changed[pk] = before, after
    return changed
