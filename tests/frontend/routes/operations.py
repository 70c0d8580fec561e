from tests.frontend.routes import OPEN, SECRET, Route

ROUTES = {
    "healthz": Route(get=OPEN),
    "metrics": Route(get=SECRET),
}
