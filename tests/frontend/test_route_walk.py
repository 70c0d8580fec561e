"""Every route, with every role, an outsider and nobody. The tables are in tests/frontend/routes."""

import itertools
import re
from contextlib import contextmanager
from urllib.parse import urlencode

import pytest
from django.db import transaction
from django.test import Client
from django.urls import reverse

from scheduler.models import AuditEntry
from tests.frontend.routes import ADMIN, LEVELS, OPEN, SECRET, SITE_ADMIN, VIEWER, routed_views, tables

PEOPLE = (*LEVELS, "outsider")
# It ends every name of the campus. It is harmless, and a page that fails to escape it shows it as it is.
MARKUP = ' "<x-raw>'
UNSAFE_HTML = {
    "a name as markup": "<x-raw",
    "an inline script": r"<script(?![^>]*(\ssrc=|type=\"application/json\"))",
    "a script in an attribute": r"<\w[^<>]*\s(hx-)?on[:\w-]+=[\"']|=\"javascript:",
    "something from another host": r"(<link[^>]*\shref|\ssrc)=[\"'](\w+:)?//",
}


@pytest.fixture(scope="module")
def name_ending():
    return MARKUP


def test_every_route_is_in_exactly_one_table():
    listed = [name for table in tables().values() for name in table]
    assert sorted(name for name, _ in routed_views()) == sorted(listed)


def test_every_method_of_the_api_is_in_its_table():
    routes = {name: route for table in tables().values() for name, route in table.items()}
    for name, view in routed_views():
        if hasattr(view, "actions"):
            assert set(view.actions) - {"head"} == set(routes[name].roles), name


@pytest.mark.one_database
@pytest.mark.parametrize("area", sorted(tables()))
def test_routes_admit_only_their_roles(area, campus, monkeypatch, settings):
    # Some routes send a test message to an alarm channel.
    monkeypatch.setattr("apprise.Apprise.notify", lambda *args, **kwargs: True)
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"  # a query less in each visit
    client, sessions = Client(raise_request_exception=False), {OPEN: {}}
    for person, user in campus.people.items():
        client.cookies.clear()
        client.force_login(user)
        sessions[person] = {key: morsel.value for key, morsel in client.cookies.items()}
    faults = []
    for name, route in tables()[area].items():
        with undone():
            url, data = url_of(campus, name, route), route.data(campus) if route.data else None
            entries = AuditEntry.objects.count()
            for method, person in visits(route):
                client.cookies.clear()
                client.cookies.load(sessions[person])
                with undone():
                    response = send(client, method, url, data)
                    changed = AuditEntry.objects.count() != entries
                text = (b"".join(response) if response.streaming else response.content).decode(errors="replace")
                fault = wrong_answer(person, route, method, response, changed)
                if fault := fault or leak(campus, person, text) or unsafe(response, text):
                    faults.append(f"{method.upper()} {name} as {person}: {fault}")
    assert not faults, "\n".join(faults)


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def url_of(site, name, route):
    args = route.args(site) if route.args else []
    url = reverse(name, kwargs=args) if isinstance(args, dict) else reverse(name, args=args)
    return f"{url}?{urlencode(route.query(site), doseq=True)}" if route.query else url


def visits(route):
    yield from itertools.product(route.roles, PEOPLE)
    if not route.post:
        # A view that ignored the method would let the least role do what only a GET should.
        yield "post", VIEWER


def send(client, method, url, data):
    if method == "get":
        return client.get(url)
    kind = {"content_type": "application/json"} if url.startswith("/api/") else {}
    return getattr(client, method)(url, data or None, **kind)


def wrong_answer(person, route, method, response, changed):
    least, status = getattr(route, method), response.status_code
    sent_away = status == 401 or (status == 302 and response["Location"].startswith(reverse("sign_in") + "?next="))
    # With no worker running, the health check rightly says 503.
    if status >= 500 and status != 503:
        return f"{status} {getattr(response, 'exc_info', None)}"
    if least is None:
        return "changed something with a method that the table does not list" if changed else None
    if least == SECRET:
        refused = status in (401, 403, 404)
    elif person == OPEN and least != OPEN:
        refused = sent_away
    elif person == "outsider" and route.args and route.private and least != OPEN:
        refused = status == 404 or (status == 403 and least == SITE_ADMIN)
    elif LEVELS.index(ADMIN if person == "outsider" else person) < LEVELS.index(least):
        # What a role may not even see is not there for it.
        refused = status == 403 or (status == 404 and route.args is not None)
    elif person == "outsider" and (route.data or route.query):
        return f"changed something through {route.data}" if changed and route.private else None
    elif sent_away or status in (403, 404, 405) or (method == "get" and 400 <= status < 500):
        return f"refused with {status}"
    else:
        return "a GET changed something" if method == "get" and changed else None
    if not refused:
        return f"let in with {status}"
    return "refused, but changed something" if changed else None


def leak(site, person, text):
    forbidden = []
    if person in (OPEN, "outsider"):
        forbidden.append(site.mark)
    if person not in (SITE_ADMIN, "outsider"):
        forbidden.append(site.other.mark)
    if person not in (ADMIN, SITE_ADMIN, "outsider"):
        forbidden += ["secret-port", "secret-hook"]
    for word in forbidden:
        if (at := text.find(word)) >= 0:
            return f"shows {text[max(at - 40, 0) : at + 60]!r}"
    return None


def unsafe(response, text):
    if "script-src 'self'" not in response.get("Content-Security-Policy", "").split("; "):
        return "has no content security policy"
    if response.get("Content-Type", "").startswith("text/html"):
        for what, pattern in UNSAFE_HTML.items():
            if found := re.search(pattern, text):
                return f"holds {what}: {text[max(found.start() - 60, 0) : found.end() + 40]!r}"
    return None
