"""What `sync` and `verify` share: asking all remotes for something, seeing it done, and the report."""

import time
from argparse import ArgumentParser
from datetime import datetime

from django.core.management import CommandError
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from devices.models import Remote
from devices.sync.keeper import Mode
from devices.sync.passes import run_once
from devices.tables.differences import Difference
from devices.waking import mark_changed
from lamplighter.management import base
from scheduler.wording import say

_TELL_SECONDS = 2
_DIFFERENCES_IN_DETAIL = 200


class RemotesCommand(base.Command):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("names", metavar="REMOTE", nargs="*", help="only the buses of these remotes")
        parser.add_argument("--json", action="store_true", help="print one JSON document")

    def chosen(self, names: list[str]) -> QuerySet[Remote]:
        self._started, self._told_at = timezone.now(), time.monotonic()
        remotes = Remote.objects.filter(name__in=names) if names else Remote.objects.all()
        if unknown := sorted(set(names) - set(remotes.values_list("name", flat=True))):
            raise CommandError(f"There is no remote “{unknown[0]}”.", returncode=base.BAD_INPUT)
        return remotes

    def see_done(self, remotes: QuerySet[Remote], mode: Mode, *requests: str) -> None:
        with transaction.atomic():
            # No worker is called, so that this process gets the buses. One that has a bus already does the work.
            mark_changed(remotes, *requests, call=False)
        unsettled = remotes.filter(Q(settled_revision__lt=F("revision")) | Q(state=Remote.State.PENDING))
        run_once(
            set(remotes.values_list("bus", flat=True)),
            mode=mode,
            done=lambda bus_id: not unsettled.filter(bus=bus_id).exists(),
            meanwhile=lambda: self._tell_progress(remotes),
        )

    def report(self, remotes: QuerySet[Remote], *, as_json: bool, differences_count: bool) -> None:
        rows = [_row(remote, self._started) for remote in remotes.select_related("bus")]
        if as_json:
            self.print_json({"remotes": rows})
        else:
            self.stdout.write("\n".join(map(_as_text, rows)) or "The site has no remotes.")
        bad = [
            row for row in rows if row["state"] != Remote.State.VERIFIED or (differences_count and row["differences"])
        ]
        if bad:
            raise CommandError(f"{len(bad)} of {len(rows)} not as wanted.", returncode=base.NOT_AS_WANTED)

    def _tell_progress(self, remotes: QuerySet[Remote]) -> None:
        if time.monotonic() > self._told_at + _TELL_SECONDS:
            self._told_at = time.monotonic()
            at_work = remotes.exclude(percent=None).values_list("name", "percent")[:6]
            waiting = f"Waiting for {remotes.filter(state=Remote.State.PENDING).count()} remotes or their buses."
            self.tell(", ".join(f"{name} {percent}%" for name, percent in at_work) or waiting)


def _row(remote: Remote, since: datetime) -> dict[str, object]:
    is_current = remote.state in ("drift", "failed") or (remote.differences_at and remote.differences_at >= since)
    stored = remote.differences if is_current and not remote.foreign else []
    differences = [say(Difference.from_json(each).sentence) for each in stored]
    detail = say(remote.detail)
    if remote.state == Remote.State.PENDING and remote.bus.unserved:
        detail = f"No worker is serving the bus {remote.bus}."
    elif differences and remote.state == Remote.State.VERIFIED:
        detail = " ".join(["Repaired:", *differences[:_DIFFERENCES_IN_DETAIL], detail]).strip()
    elif (
        differences and (remote.state == Remote.State.PENDING or differences[0] in detail) and remote.state != "failed"
    ):
        detail = " ".join(differences[:_DIFFERENCES_IN_DETAIL])
    elif remote.foreign:
        detail += " Use sync --adopt or sync --replace."
    return {
        "name": remote.name,
        "state": remote.state,
        "good_until": remote.good_until,
        "good_until_reason": say(remote.good_until_reason),
        "detail": detail,
        "differences": differences,
    }


def _as_text(row: dict[str, object]) -> str:
    lines = [f"{row['name']}: {row['state']}"]
    if row["good_until"]:
        lines[0] += f", good until {row['good_until']}. {row['good_until_reason']}"
    if row["detail"]:
        lines += [f"  {line}" for line in str(row["detail"]).replace(". ", ".\n").splitlines()]
    return "\n".join(lines)
