from devices.meters.models import Limit, Meter, MeterModel
from tests.frontend.routes import ADMIN, SITE_ADMIN, VIEWER, Route

MODEL = "[values]\npower_total = { register = 0 }\n"


def _meter(site):
    meter = Meter.objects.create(name=f"{site.mark} meter", bus=site.bus, address=10, model="pm800")
    meter.circuits.add(site.circuit)
    return meter


def _limit(site):
    return Limit.objects.create(meter=_meter(site), value="power_total", high=5)


def meter(site):
    return [_meter(site).pk]


def limit(site):
    return [_limit(site).pk]


def model(site):
    return [MeterModel.objects.create(name="own", text=MODEL).pk]


def building(site):
    return [site.building.pk]


def in_both(site):
    """No arguments, but something in each building that a list could leak."""
    _limit(site), _limit(site.other)
    return []


def listing(**methods):
    return Route(in_both, private=False, **methods)


def new_meter(site):
    return {"name": "New", "bus": site.bus.pk, "address": 20, "model": "pm800", "sample_seconds": 30}


ROUTES = {
    "meters": listing(get=VIEWER),
    "meter_add": Route(get=ADMIN, post=ADMIN, data=new_meter),
    "meter": Route(meter, get=VIEWER),
    "meter_live": Route(meter, get=VIEWER),
    "meter_trends": Route(meter, get=VIEWER),
    "meter_sheet": Route(meter, get=VIEWER),
    "meter_sheet_file": Route(lambda site: [*meter(site), "csv"], get=VIEWER),
    "meter_edit": Route(meter, get=ADMIN, post=ADMIN),
    "meter_delete": Route(meter, get=ADMIN, post=ADMIN),
    "meter_limit_add": Route(meter, get=ADMIN, post=ADMIN),
    "meter_limit_edit": Route(limit, get=ADMIN, post=ADMIN),
    "meter_limit_delete": Route(limit, get=ADMIN, post=ADMIN),
    "meter_models": Route(get=ADMIN),
    "meter_model_add": Route(get=SITE_ADMIN, post=SITE_ADMIN),
    "meter_model_edit": Route(model, get=SITE_ADMIN, post=SITE_ADMIN),
    "meter_model_delete": Route(model, get=SITE_ADMIN, post=SITE_ADMIN),
    "meter_model_file": Route(lambda site: ["pm800"], get=ADMIN, private=False),
    "energy": listing(get=VIEWER),
    "energy_csv": listing(get=VIEWER),
    "energy_building": Route(building, get=VIEWER),
    "energy_building_csv": Route(building, get=VIEWER),
    "api:meters-list": listing(get=VIEWER, post=ADMIN),
    "api:meters-detail": Route(meter, get=VIEWER, put=ADMIN, patch=ADMIN, delete=ADMIN),
    "api:meters-quantities": Route(meter, get=VIEWER),
    "api:meters-trend": Route(meter, get=VIEWER),
    "api:meters-sheet": Route(meter, get=VIEWER),
    "api:meters-export": Route(meter, get=VIEWER),
    "api:meter-limits-list": listing(get=VIEWER, post=ADMIN),
    "api:meter-limits-detail": Route(limit, get=VIEWER, put=ADMIN, patch=ADMIN, delete=ADMIN),
    "api:meter-models-list": Route(get=ADMIN, post=SITE_ADMIN),
    "api:meter-models-detail": Route(model, get=SITE_ADMIN, put=SITE_ADMIN, patch=SITE_ADMIN, delete=SITE_ADMIN),
    "api:meter-models-shipped": Route(get=ADMIN),
    "api:energy-list": listing(get=VIEWER),
    "api:energy-detail": Route(building, get=VIEWER),
    "api:energy-export": listing(get=VIEWER),
}
