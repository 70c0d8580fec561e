from tests.frontend.routes import OPEN, VIEWER, Route

ROUTES = {
    "sign_in": Route(get=OPEN, post=OPEN),
    "sign_out": Route(post=VIEWER),
    "push_progress": Route(get=VIEWER, query=lambda site: {"of": "routine", "ids": site.routine.pk}),
    "overview": Route(get=VIEWER),
}
