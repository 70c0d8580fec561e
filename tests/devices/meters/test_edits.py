import pytest
from django.core.exceptions import ValidationError

from scheduler.editing import save
from tests.devices.meters.rig import idle_bus, make_meter
from tests.sites import TESTER, make_remote


def test_meter_that_cannot_be_is_refused(db):
    main = make_meter()
    make_remote(main.bus, {})
    annex = idle_bus(name="Annex")
    _, elsewhere = make_remote(annex, {"Porch": None})
    for fields, cause in [
        ({"address": 10}, "Another meter on this bus"),
        ({"address": 1}, "The remote .* has that address"),
        ({"model": "pm900"}, "no model “pm900”. There are: dpu2000r, pm800"),
        ({"scale": {"volts": 10}}, "no group “volts”"),
        ({"scale": {"voltage": 0}}, "above 0"),
        ({"scale": [10]}, "a factor for each group"),
        ({"circuits": elsewhere}, "in another building"),
        ({"fed_by": make_meter(annex, "Annex")}, "in another building"),
    ]:
        with pytest.raises(ValidationError, match=cause):
            make_meter(main.bus, "New", **{"address": 11, **fields})


def test_remote_cannot_take_a_meters_address(db):
    with pytest.raises(ValidationError, match="“Main” has address 10"):
        make_remote(make_meter().bus, {}, address=10)


def test_meters_cannot_feed_each_other(db):
    main = make_meter()
    main.fed_by = make_meter(main.bus, "Floor", address=11, fed_by=main)
    with pytest.raises(ValidationError, match="by one that it feeds"):
        save(main, TESTER)
