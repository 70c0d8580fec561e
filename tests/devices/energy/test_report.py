import csv
import io
from datetime import date, timedelta

import pytest
from django.utils import timezone

from devices.energy.report import report, reports
from devices.energy.report_file import report_csv
from devices.models import Remote, Switching, Wiring
from scheduler.editing import save
from scheduler.models import Override
from tests.devices.meters.rig import at, idle_bus, make_meter, read_steadily
from tests.sites import TESTER, make_remote

DAY = date(2027, 1, 12)


@pytest.fixture
def bus(db, time_machine):
    """Its remote is being read. Hall has 2 kW, Stairs 500 W, and Porch no rated power."""
    time_machine.move_to(at("2027-11-20 12:00"), tick=False)
    bus = idle_bus(tariff=0.25, currency="EUR")
    _, (bus.hall, bus.stairs, bus.porch) = make_remote(bus, {"Hall": None, "Stairs": None, "Porch": None})
    for circuit, watts in ((bus.hall, 2000), (bus.stairs, 500)):
        circuit.watts = watts
        save(circuit, TESTER)
    Remote.objects.update(reachable=True, last_contact=timezone.now())
    return bus


def switch(circuit, history):
    Switching.objects.bulk_create(
        Switching(circuit=circuit, at=at(f"2027-{when}"), on=on) for when, on in history.items()
    )


def use_of(circuit, first=DAY, last=None):
    return next(use for each, use in report(circuit.building, first, last or first).circuits if each.pk == circuit.pk)


def hours(use):
    return use.hours_on, use.hours.off, use.hours.unknown


def test_hours_on_are_cut_at_both_ends_of_the_period_and_priced(bus):
    switch(bus.hall, {"01-11 22:00": True, "01-12 06:00": False, "01-12 21:30": True, "01-13 06:00": False})
    use = use_of(bus.hall)
    assert hours(use) == (8.5, 15.5, 0)
    assert (use.estimated_kwh, use.estimated_cost, use.saved_kwh, use.metered) == (17, 4.25, 31, None)


def test_time_with_no_reading_is_neither_on_nor_off(bus):
    switch(bus.hall, {"01-12 02:00": True, "01-12 05:00": None, "01-12 15:00": True, "01-12 16:00": False})
    assert hours(use_of(bus.hall)) == (4, 8, 12)


def test_circuit_never_read_has_no_figures_rather_than_zeros(bus):
    use = use_of(bus.hall)
    assert (use.hours_on, use.hours.unknown, use.estimated_kwh, use.estimated_cost) == (None, 24, None, None)


def test_last_state_holds_only_until_the_last_contact(bus):
    switch(bus.hall, {"01-12 00:00": True})
    assert hours(use_of(bus.hall)) == (24, 0, 0)
    Remote.objects.update(last_contact=at("2027-01-12 09:00"))
    assert hours(use_of(bus.hall)) == (9, 0, 15)
    assert hours(use_of(bus.hall, DAY + timedelta(days=1))) == (None, 0, 24)


def test_unwired_circuit_keeps_its_past_but_gains_no_hours(bus):
    switch(bus.hall, {"01-12 00:00": True, "01-12 03:00": False, "01-12 08:00": True})
    Wiring.objects.filter(circuit=bus.hall).delete()
    assert hours(use_of(bus.hall)) == (3, 5, 16)


def test_future_is_not_counted(bus):
    switch(bus.hall, {"11-19 00:00": True})
    assert hours(use_of(bus.hall, date(2027, 11, 20), date(2027, 11, 30))) == (12, 0, 0)
    assert hours(use_of(bus.hall, date(2027, 12, 1))) == (None, 0, 0)


def test_days_are_the_buildings_own(bus):
    bus.building.timezone = "Europe/Madrid"
    save(bus.building, TESTER)
    switch(bus.hall, {"01-01 00:00": True, "11-01 23:00": False})
    days = date(2027, 3, 28), date(2027, 10, 31), date(2027, 11, 2)
    assert [use_of(bus.hall, day).hours_on for day in days] == [23, 25, 0]


def test_override_counts_until_it_runs_out_is_released_or_the_period_ends(bus):
    def overridden(start, until=None, ended=None):
        start, until, ended = (when and at(f"2027-{when}") for when in (start, until, ended))
        Override.objects.create(circuit=bus.hall, on=True, started_at=start, until=until, ended_at=ended)

    overridden("01-10 08:00", ended="01-10 09:00")
    overridden("01-11 23:00", "01-12 01:00", "01-12 01:00")
    overridden("01-12 08:00", "01-12 18:00", "01-12 08:30")
    overridden("01-12 12:00", "01-12 14:00", "01-12 15:00")
    overridden("01-12 20:00")
    assert use_of(bus.hall).hours.overridden == 1 + 0.5 + 2 + 4


def test_building_adds_up_its_circuits_and_says_how_many_have_no_rated_power(bus):
    for circuit in (bus.hall, bus.stairs, bus.porch):
        switch(circuit, {"01-12 00:00": False, "01-12 14:00": True})
    total = report(bus.building, DAY, DAY).total
    assert (total.hours_on, total.estimated_kwh, total.estimated_cost, total.unrated) == (30, 25, 6.25, 1)
    bus.building.tariff = None
    assert report(bus.building, DAY, DAY).total.estimated_cost is None


def test_metered_figure_stands_beside_the_estimate_and_a_submeter_is_not_counted_twice(bus):
    main = make_meter(bus, circuits=[bus.stairs], sample_seconds=900)
    floor = make_meter(bus, "=Floor", "pm800", 11, [bus.hall], fed_by=main, sample_seconds=900)
    for circuit in (bus.hall, bus.stairs):
        switch(circuit, {"01-12 00:00": False, "01-12 10:00": True, "01-12 12:00": False})
    read_steadily(main, at("2027-01-12 10:00"), at("2027-01-12 12:00"), 3, counter=0)
    read_steadily(floor, at("2027-01-12 10:00"), at("2027-01-12 12:00"), 2.25)

    content = report_csv([report(bus.building, DAY, DAY)]).decode("utf-8-sig")
    columns = "Hours on", "Estimated energy (kWh)", "Metered energy (kWh)", "Metered cost", "Energy from"
    rows = {row["Name"]: row for row in csv.DictReader(io.StringIO(content))}
    assert {name: [row[column] for column in columns] for name, row in rows.items()} == {
        "Library": ["4.0", "5.0", "6.0", "1.5", "counter"],
        "Main": ["4.0", "5.0", "6.0", "1.5", "counter"],
        "'=Floor": ["2.0", "4.0", "4.5", "1.125", "power"],
        "Hall": ["2.0", "4.0", "4.5", "1.125", "power"],
        "Stairs": ["2.0", "1.0", "", "", ""],
        "Porch": ["", "", "", "", ""],
    }
    assert rows["Library"]["Hours not metered"] == "22.0"


def test_more_circuits_and_buildings_take_no_more_queries(bus, django_assert_max_num_queries):
    make_remote(bus, dict.fromkeys("ABCDEFGH"), address=2)
    buildings = [bus.building, idle_bus(name="Annex").building, idle_bus(name="Shed").building]
    with django_assert_max_num_queries(5):
        assert [each.total.circuits for each in reports(buildings, DAY, DAY)] == [11, 0, 0]


def test_more_meters_take_no_more_queries_and_each_keeps_its_own_energy(bus, django_assert_max_num_queries):
    buses = [bus, idle_bus(name="Annex"), idle_bus(name="Shed")]
    for kw, each in enumerate(buses, 1):
        meter = make_meter(each, f"Main {kw}", sample_seconds=900)
        read_steadily(meter, at("2027-11-20 09:00"), at("2027-11-20 11:00"), kw)
    with django_assert_max_num_queries(9):
        made = reports([each.building for each in buses], None, None)
        assert [each.total.metered.kwh for each in made] == pytest.approx([2, 4, 6])


def test_buildings_in_other_zones_keep_their_own_days(bus):
    tokyo = idle_bus("Asia/Tokyo", "Tokyo")
    _, [sign] = make_remote(tokyo, {"Sign": None})
    for circuit in (bus.hall, sign):
        switch(circuit, {"01-12 12:00": True, "01-13 12:00": False})
    assert [each.total.hours_on for each in reports([bus.building, tokyo.building], DAY, DAY)] == [12, 3]
