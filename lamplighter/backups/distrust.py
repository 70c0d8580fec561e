"""After a restore, nothing is known of the remotes: they may have been written to since the backup."""

from django.db.models import F, Max, Value
from django.db.models.functions import Greatest
from django.utils import timezone

from devices.models import Bus, Errand, Remote, RemoteTables
from devices.waking import wake_bus
from scheduler.schedules import in_batches


def highest_revision() -> int:
    return Remote.objects.aggregate(highest=Max("revision"))["highest"] or 0


def distrust_remotes(replaced_revision: int) -> None:
    RemoteTables.objects.update(held={})
    Remote.objects.update(
        # Past the replaced site's too, so that work begun there can never count as this revision's.
        revision=Greatest(F("revision"), Value(replaced_revision)) + 1,
        outcome=Remote.State.PENDING,
        reachable=None,
        forget_asked=0,
        detail={},
        percent=None,
        changed_at=timezone.now(),
    )
    for pk, notes in list(Remote.objects.values_list("pk", "notes")):
        # A remote that was ours must not be taken for someone else's because it now holds other tables.
        Remote.objects.filter(pk=pk).update(notes={key: value for key, value in notes.items() if key == "claimed"})
    Errand.objects.filter(state__in=[Errand.State.WAITING, Errand.State.RUNNING]).delete()
    # An owner at work saves nothing once its lease is gone.
    Bus.objects.update(lease_owner="", lease_until=None)
    for batch in in_batches(list(Bus.objects.values_list("pk", flat=True))):
        wake_bus(*batch)
