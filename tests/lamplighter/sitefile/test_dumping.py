import tomllib
from collections import Counter
from dataclasses import replace

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from devices.models import Remote, Wiring
from lamplighter.sitefile.dumping import dump_site
from scheduler.models import Circuit, SpecialDay
from scheduler.rules.dates import WEEKDAYS
from scheduler.schedules import load_schedules
from tests.lamplighter.sitefile.sites import MUSEUM, load
from tests.sites import make_building, make_bus, make_routine

pytestmark = pytest.mark.django_db


def schedules():
    """Of each circuit, with its building and its output, and with no ids."""
    places = Circuit.objects.values_list("pk", "building__name", "wiring__remote__name", "wiring__output")
    found = load_schedules(pk for pk, *_ in places)
    return Counter(
        (*place, replace(found[pk], special_days=()), frozenset(found[pk].special_days)) for pk, *place in places
    )


def assert_dump_reproduces(make_site):
    with transaction.atomic():
        make_site()
        text, wanted = dump_site(), schedules()
        assert load(text, prune=True).changes == load(text).changes == []
        transaction.set_rollback(True)
    with transaction.atomic():
        load(text)
        assert schedules() == wanted != Counter()
        assert dump_site() == text
        transaction.set_rollback(True)


def test_a_dump_reproduces_every_kind_of_schedule():
    assert_dump_reproduces(lambda: load(MUSEUM))


@pytest.mark.parametrize("name", ["faculty", "school"])
def test_a_dump_reproduces_the_sample_sites(shared, name):
    assert_dump_reproduces(lambda: load((shared / "sites" / f"{name}.toml").read_text(encoding="utf-8")))


def test_a_table_can_be_added_to_the_end_of_a_dump(museum):
    assert len(tomllib.loads(dump_site() + '[[building]]\nname = "New"\n')["building"]) == 3


# Few, so that they repeat, and each awkward in TOML or in a reference.
names = st.sampled_from(["Hall", "A/1", 'Say "when"', "C:\\temp # no", "[[circuit]]", "教室 😀"])
intervals = st.sampled_from(["00:00-24:00", "06:45-12:30", "22:00-06:00", "sunset-15 to 23:00", "05:00 to sunrise+20"])
hours = st.lists(intervals, max_size=2, unique=True)
weeks = st.dictionaries(st.sampled_from(WEEKDAYS), hours, max_size=3)
dates = st.sampled_from([("02-29", ""), ("12-30", "01-02"), ("2040-06-01", ""), ("easter-3", "easter+4")])


@settings(max_examples=12)
@given(
    remote_name=names,
    routine=st.fixed_dictionaries({"name": names, "week": weeks, "holiday": st.none() | hours}),
    season=st.tuples(names, dates, weeks),
    circuits=st.lists(st.tuples(names, st.booleans(), st.booleans(), st.booleans()), min_size=3, max_size=8),
    specials=st.dictionaries(dates, st.tuples(names, hours, st.sets(st.integers(0, 7)))),
)
def test_a_dump_reproduces_any_site_with_awkward_and_repeated_names(remote_name, routine, season, circuits, specials):
    def make_site():
        building = make_building(remote_name, "America/Santiago", latitude=-33.4, longitude=-70.6)
        bus = make_bus(building, "serial:///nonexistent/port")
        remote = Remote.objects.create(name=remote_name, bus=bus, address=1)
        name, (first, until), week = season
        made_routine = make_routine(**routine, seasons=[{"name": name, "date": first, "until": until, "week": week}])
        made = []
        for output, (name, wired, enabled, follows) in enumerate(circuits):
            its_routine = made_routine if follows else None
            made.append(Circuit.objects.create(building=building, name=name, enabled=enabled, routine=its_routine))
            if wired:
                Wiring.objects.create(circuit=made[-1], remote=remote, output=output)
        for (first, until), (name, its_hours, chosen) in specials.items():
            special = SpecialDay(name=name, date=first, until=until, hours=its_hours)
            special.clean()
            special.save()
            special.circuits.set(each for index, each in enumerate(made) if index in chosen)

    assert_dump_reproduces(make_site)
