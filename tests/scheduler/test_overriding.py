from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from scheduler.editing import save
from scheduler.models import AuditEntry, Circuit, Override
from scheduler.overriding import override, release
from scheduler.wording import say
from tests.scheduler.rules.values import at
from tests.sites import TESTER, every_day

HOUR = timedelta(hours=1)


def test_an_override_replaces_the_one_before_and_lasts_until_released(hall, clock):
    first = override(hall, True, TESTER, until=timezone.now() + 2 * HOUR)
    clock.shift(HOUR)
    second = override(hall, False, TESTER, reason="Works")
    first.refresh_from_db()
    assert first.ended_at == second.started_at
    clock.shift(10_000 * HOUR)
    assert list(Override.objects.active()) == [second]
    assert release(hall, TESTER) == second
    assert (release(hall, TESTER), Override.objects.active().count()) == (None, 0)
    summaries = [say(entry.summary) for entry in hall.building.audit_entries.all()[:3]]
    assert summaries == ["Returned Hall to its schedule", "Switched Hall off", "Switched Hall on"]


def test_an_override_that_ran_out_ended_then_and_its_release_is_no_change(hall, clock):
    until = override(hall, True, TESTER, until=timezone.now() + HOUR).until
    entries = AuditEntry.objects.count()
    clock.shift(HOUR)
    assert not Override.objects.active()
    clock.shift(HOUR)
    assert release(hall, TESTER) is None
    assert (Override.objects.get().ended_at, AuditEntry.objects.count()) == (until, entries)


def test_until_the_next_change_passes_midnight_and_a_clock_change(hall, clock):
    hall.routine.week = every_day("22:00-06:00")
    save(hall.routine, TESTER)
    clock.move_to("2027-10-30 21:00 +0000")
    override(hall, False, TESTER, until_next_change=True)
    assert Override.objects.get().until == at("2027-10-31 05:00Z")


@pytest.mark.parametrize(
    ("state", "end", "cause"),
    [
        ({}, {"until": at("2027-01-04 09:00Z")}, "must be in the future"),
        ({}, {"until": at("2028-02-01 09:00Z")}, "a year at most"),
        ({"routine": None}, {"until_next_change": True}, "no scheduled change"),
        ({"enabled": False}, {}, "disabled"),
        ({}, {"reason": "x" * 201}, "200 characters"),
    ],
)
def test_a_refused_override_leaves_the_one_in_force(hall, state, end, cause):
    earlier = override(hall, True, TESTER)
    Circuit.objects.update(name="Hall", **state)
    with pytest.raises(ValidationError, match=cause):
        override(hall, False, TESTER, **end)
    assert list(Override.objects.active()) == [earlier]
