"""How far a change has got on a set of remotes, up to `verified`."""

import re
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django.db.models import Count, Model, Q, QuerySet, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path, reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_safe

from devices.models import Bus, Remote
from frontend.access import Access

# From a remote to each kind of thing whose change is pushed to it.
_LOOKUPS = {
    "remote": "pk",
    "bus": "bus",
    "building": "bus__building",
    "calendar": "bus__building__calendars",
    "circuit": "wirings__circuit",
    "routine": "wirings__circuit__routine",
    "specialday": "wirings__circuit__special_days",
}
_RUN = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18}))?")
_MOST_RUNS = 400
_LISTED = 6


@dataclass(frozen=True)
class Push:
    total: int
    verified: int
    pending: int
    percent: int
    waiting: list[Remote]  # the first few that are not verified
    unserved: bool

    @property
    def state(self) -> str:
        if not self.total:
            return "none"
        return "verified" if self.verified == self.total else "pending" if self.pending else "trouble"

    @property
    def tone(self) -> str:
        return {"none": "neutral", "verified": "good", "pending": "info", "trouble": "warn"}[self.state]

    @property
    def more(self) -> int:
        return max(self.total - self.verified - len(self.waiting), 0)


def scope_of(subject: Any) -> tuple[str, str]:
    """One object, or any number of remotes or their ids, as a kind and ids like "1-40,52" that fit in a URL."""
    if isinstance(subject, Model):
        return str(subject._meta.model_name), str(subject.pk)
    if isinstance(subject, QuerySet) and subject.model is Remote:
        subject = subject.values_list("pk", flat=True)
    ids = sorted({getattr(each, "pk", each) for each in subject})
    runs = [[pk for _, pk in run] for _, run in groupby(enumerate(ids), lambda pair: pair[1] - pair[0])]
    if len(runs) > _MOST_RUNS:
        # Watching some remotes too many can only delay "verified", never bring it early.
        runs[_MOST_RUNS - 1 :] = [[runs[_MOST_RUNS - 1][0], ids[-1]]]
    return "remote", ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def context_for(access: Access, kind: str, ids: str) -> dict[str, Any]:
    runs = [_RUN.fullmatch(run) for run in ids.split(",") if run]
    if kind not in _LOOKUPS or not all(runs) or len(runs) > _MOST_RUNS:
        raise Http404
    lookup = "pk" if kind == "remote" else f"{_LOOKUPS[kind]}__pk"
    chosen = Q(pk__in=[])
    for run in filter(None, runs):
        chosen |= Q((f"{lookup}__range", (int(run[1]), int(run[2] or run[1]))))
    remotes = access.visible(Remote).filter(pk__in=Remote.objects.filter(chosen).values("pk"))
    pending = Q(state=Remote.State.PENDING)
    sums = remotes.aggregate(
        total=Count("pk"),
        verified=Count("pk", filter=Q(state=Remote.State.VERIFIED)),
        pending=Count("pk", filter=pending),
        percent=Sum("percent", filter=pending, default=0),
    )
    sums["percent"] = (100 * sums["verified"] + sums["percent"]) // max(sums["total"], 1)
    waiting = remotes.exclude(state=Remote.State.VERIFIED)
    unserved = Bus.objects.unserved().filter(pk__in=waiting.values("bus")).exists()
    return {
        "push": Push(**sums, waiting=list(waiting.order_by("state", "name")[:_LISTED]), unserved=unserved),
        "url": f"{reverse('push_progress')}?{urlencode({'of': kind, 'ids': ids})}",
    }


@require_safe
def progress(request: HttpRequest) -> HttpResponse:
    context = context_for(Access.of(request), request.GET.get("of", "remote"), request.GET.get("ids", ""))
    return render(request, "parts/push_progress.html", context)


urlpatterns = [path("push/", progress, name="push_progress")]
