import struct

import pytest

from devices.csv_files import csv_bytes
from devices.meters.models import Meter, MeterModel
from devices.scada import layout
from devices.scada.address_map import Point, as_csv, points_of, slots_in
from devices.scada.answering import answer
from devices.scada.options import Options
from scheduler.editing import delete, save
from scheduler.models import Building, Circuit
from tests.sites import TESTER, make_remote


def addresses():
    points = list(points_of(slots_in(Building.objects.all()), 1))
    places = {(point.kind, point.id, point.value): (point.unit, point.table, point.address) for point in points}
    assert len(set(places.values())) == len(points)
    return places


def model_with(*names):
    return 'title = "Own"\nfunction = 3\n[values]\n' + "".join(f"{n} = {{ register = {ord(n)} }}\n" for n in names)


def test_addresses_never_move_and_are_never_given_again(site):
    before = addresses()
    site.circuits[0].name = "Zoo"
    save(site.circuits[0], TESTER)
    # The last of their kinds, whose places a count would give again.
    delete(site.circuits[2], TESTER)
    delete(site.meter, TESTER)
    kept = addresses()
    assert kept.items() < before.items()

    make_remote(site.bus, {"Attic": None}, name="A first name", address=2)
    save(Meter(name="Main", bus=site.bus, address=10, model="pm800"), TESTER)
    after = addresses()
    added = {place for key, place in after.items() if key not in kept}
    assert kept.items() < after.items() and not added & set(before.values())
    assert after["circuit", Circuit.objects.get(name="Attic").pk, "state"] == (1, "register", 3)


def test_a_changed_model_moves_no_value(site):
    model = save(MeterModel(name="own", text=model_with("b", "c")), TESTER)
    meter = save(Meter(name="Own", bus=site.bus, address=11, model="own"), TESTER)
    before = addresses()
    model.text = model_with("a", "c")
    save(model, TESTER)
    after = addresses()
    assert before.items() < after.items()
    assert after.keys() - before.keys() == {("meter", meter.pk, "a")}


def test_the_map_names_the_addresses_at_which_the_port_answers(site):
    def read(function, key, count=1):
        return answer(Options(), "127.0.0.1", 1, struct.pack(">BHH", function, places[key][2], count))[2:]

    places = addresses()
    assert read(1, ("circuit", site.circuits[2].pk, "output")) == b"\x01"
    assert read(2, ("circuit", site.circuits[1].pk, "off")) == b"\x01"
    assert read(4, ("remote", site.remote.pk, "outputs")) == b"\x00\x05"
    assert read(3, ("meter", site.meter.pk, "current_a"), 2) == struct.pack(">f", 12.5)
    assert read(3, ("meter", site.meter.pk, "power_factor_lagging"), 2) == struct.pack(">f", 1)


@pytest.mark.parametrize("slots_a_unit", [2, 2500])
def test_the_file_holds_every_point_in_the_order_of_addresses(site, monkeypatch, slots_a_unit):
    for kind in layout.SLOTS_A_UNIT:
        monkeypatch.setitem(layout.SLOTS_A_UNIT, kind, slots_a_unit)
    site.circuits[0].name = '=Hall, "east"'
    save(site.circuits[0], TESTER)
    slots = slots_in(Building.objects.all())
    content = as_csv(slots, 7)
    assert content == csv_bytes([Point._fields, *sorted(points_of(slots, 7))])
    assert content.count(b',"\'=Hall, ""east""",') == 7
