from devices.console import errands
from devices.console.requests import make_request
from tests.frontend.routes import ADMIN, Route
from tests.sites import TESTER

WRITE = {"address": 1, "function": 6, "start": 17}


def bus(site):
    return [site.bus.pk]


def sent(site):
    return [errands.send(site.bus, 1, make_request(3, 0), TESTER).pk]


ROUTES = {
    "bus_console": Route(bus, get=ADMIN, post=ADMIN, data=lambda site: {**WRITE, "values": "1", "confirmed_after": 0}),
    "bus_traffic": Route(bus, get=ADMIN),
    "console_exchange": Route(sent, get=ADMIN),
    "scada": Route(get=ADMIN),
    "scada_map": Route(get=ADMIN),
    "api:console-list": Route(
        get=ADMIN, post=ADMIN, data=lambda site: {**WRITE, "bus": site.bus.pk, "values": [1], "confirm": True}
    ),
    "api:console-detail": Route(sent, get=ADMIN),
    "api:traffic-list": Route(get=ADMIN),
    "api:traffic-detail": Route(bus, get=ADMIN),
    "api:scada-map-list": Route(get=ADMIN),
    "api:scada-map-export": Route(get=ADMIN),
}
