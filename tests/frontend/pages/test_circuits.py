from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.utils import timezone

from devices.models import Bus, Remote
from scheduler.editing import save
from scheduler.models import Override
from scheduler.overriding import override
from tests.sites import TESTER


@pytest.fixture(autouse=True)
def christmas_morning():
    with time_machine.travel(datetime(2030, 12, 25, 9, 30, tzinfo=UTC)):  # a Wednesday, 10:30 in Madrid
        yield


def switch(client, circuit, **data):
    return client.post(f"/circuits/{circuit.pk}/override/", {"state": "on", **data})


def test_a_circuit_says_why_and_when_it_next_changes(manager, campus):
    campus.routine.holiday = []
    save(campus.routine, TESTER)
    response = manager.get(f"/circuits/{campus.other_circuit.pk}/")
    assert "<strong>Quince feast, calendar Quince holidays</strong>" in response.text
    assert "Goes on tomorrow 08:00" in response.text
    assert [bool(row.day.spans) for row in response.context["timeline"].rows] == [True, True, False, *[True] * 4]


@pytest.mark.parametrize(
    ("typed", "first"),
    [("2031-03-12", "2031-03-10"), ("2199-12-31", "2199-12-30"), ("0001-01-01", "2030-12-23"), ("x", "2030-12-23")],
)
def test_the_timeline_shows_any_week_or_else_this_one(manager, campus, typed, first):
    rows = manager.get(f"/circuits/{campus.circuit.pk}/", {"date": typed}).context["timeline"].rows
    assert (str(rows[0].day.date), len(rows)) == (first, 7)


def test_an_override_past_midnight_is_drawn_on_both_days(manager, campus):
    override(campus.other_circuit, True, TESTER, until=datetime(2030, 12, 26, 1, tzinfo=UTC))
    rows = manager.get(f"/circuits/{campus.other_circuit.pk}/").context["timeline"].rows
    assert [row.override_spans for row in rows[1:5]] == [[], [(630, 1440)], [(0, 120)], []]


@pytest.mark.parametrize(
    ("typed", "until"),
    [
        ({"length": "30", "minutes": "not shown"}, "25 10:00"),
        ({"length": "minutes", "minutes": "90"}, "25 11:00"),
        ({"length": "next"}, "25 17:00"),
        ({"length": "time", "time": "23:00"}, "25 22:00"),
        ({"length": "time", "time": "06:00"}, "26 05:00"),
        ({"length": "time", "time": "06:00", "date": "2030-12-28"}, "28 05:00"),
        ({"length": "released"}, None),
    ],
)
def test_an_override_ends_by_the_buildings_clock(manager, campus, typed, until):
    switch(manager, campus.other_circuit, reason="Cleaning", **typed)
    made = campus.other_circuit.overrides.get()
    assert (made.on, made.owner, made.reason) == (True, "manager", "Cleaning")
    assert (made.until and f"{made.until:%d %H:%M}") == until


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"length": "minutes"}, "minutes"),
        ({"length": "minutes", "minutes": "0"}, "minutes"),
        ({"length": "minutes", "minutes": "9" * 20}, "minutes"),
        ({"length": "time", "time": "25:00"}, "time"),
        ({"length": "time", "time": "08:00", "date": "2030-12-24"}, "date"),
        ({"length": "time", "time": "00:00", "date": "0001-01-01"}, "date"),
        ({"length": "time", "time": "23:59", "date": "9999-12-31"}, "date"),
        ({"length": "30", "reason": "two\nlines"}, "reason"),
        ({"length": "30", "state": "dim"}, "state"),
        ({"length": "for ever"}, "length"),
    ],
)
def test_a_bad_override_is_refused_beside_its_field(manager, campus, typed, field):
    assert list(switch(manager, campus.other_circuit, **typed).context["form"].errors) == [field]
    assert not campus.other_circuit.overrides.exists()


def test_done_is_said_only_once_the_output_was_read(manager, campus):
    url = switch(manager, campus.other_circuit, length="30")["Location"]

    def stage():
        response = manager.get(url)
        assert ("Done" in response.text) == (response.context["stage"] == "done")
        return response.context["stage"]

    Bus.objects.update(due_at=timezone.now())
    Remote.objects.update(reachable=True, outputs=0b11, last_contact=timezone.now())
    assert stage() == "waiting"
    Bus.objects.update(due_at=timezone.now() - timedelta(minutes=1))
    assert stage() == "unserved"
    Remote.objects.update(reachable=False)
    assert stage() == "unreachable"
    Override.objects.update(confirmed_at=timezone.now())
    assert stage() == "done"
    assert switch(manager, campus.other_circuit, state="auto")["Location"] == url
    assert stage() == "unreachable"
    Override.objects.update(end_confirmed_at=timezone.now())
    assert stage() == "done"
    switch(manager, campus.other_circuit, state="off", length="30")
    assert stage() == "replaced"


def test_a_disabled_circuit_stays_so_when_the_form_is_sent_twice_and_takes_no_override(manager, campus):
    for _ in range(2):
        manager.post(f"/circuits/{campus.other_circuit.pk}/enabled/", {"wanted": "disabled"})
    assert "is disabled, so it cannot be overridden" in switch(manager, campus.other_circuit, length="30").text
    assert not campus.other_circuit.overrides.exists()
