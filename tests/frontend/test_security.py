"""See also the route walk, test_other_buildings and test_signing_in."""

import runpy

from django.test import Client
from django.urls import reverse
from rest_framework.permissions import IsAuthenticated

from devices.line.urls import SCHEMES
from devices.models import Bus
from scheduler.models import Override
from tests.frontend.routes import OPEN, SECRET, routed_views, tables
from tests.programs import ROOT


def test_only_signing_in_static_files_and_the_health_check_are_open():
    routes = {name: route for table in tables().values() for name, route in table.items()}
    assert {name for name, route in routes.items() if OPEN in route.roles.values()} == {"sign_in", "healthz"}
    for name, view in routed_views():
        if hasattr(view, "cls"):
            assert IsAuthenticated in view.initkwargs.get("permission_classes", view.cls.permission_classes), name
        elif not getattr(view, "login_required", True):
            assert set(routes[name].roles.values()) <= {OPEN, SECRET}, name
    assert Client().get("/static/logo.svg").status_code == 200


def test_the_api_refuses_all_but_a_valid_token(campus):
    assert Client().get("/api/v1/circuits/")["WWW-Authenticate"] == "Token"
    for header in ("Token", "Token wrong", f"Token {campus.token.digest}", "Token a b", "Token é", "Basic YTpi"):
        assert Client().get("/api/v1/circuits/", headers={"Authorization": header}).status_code == 401


def test_a_change_by_session_needs_the_csrf_token_on_pages_and_api(campus):
    client = Client(enforce_csrf_checks=True)
    client.force_login(campus.people["maintenance"])
    page = reverse("circuit_override", args=[campus.other_circuit.pk])
    client.get(page)
    token = {"X-CSRFToken": client.cookies["csrftoken"].value}
    wishes = {
        page: {"state": "off", "length": "30"},
        "/api/v1/overrides/": {"circuit": campus.other_circuit.pk, "state": "off"},
    }
    for path, wish in wishes.items():
        before = Override.objects.count()
        for headers in ({}, {"X-CSRFToken": "x" * 32}, {**token, "Origin": "http://example.invalid"}):
            assert client.post(path, wish, headers=headers).status_code == 403
        assert Override.objects.count() == before
        client.post(path, wish, headers=token)
        assert Override.objects.count() == before + 1
    assert client.post(reverse("sign_in"), {"username": "viewer", "password": "x"}).status_code == 403


def test_no_page_is_exempt_from_the_csrf_check():
    # The API's views are, since they check for themselves unless a token is sent.
    exempt = [name for name, view in routed_views() if getattr(view, "csrf_exempt", False) and not hasattr(view, "cls")]
    assert exempt == []


def test_the_policy_allows_only_the_sites_own_script_files(db):
    response = Client().get(reverse("sign_in"))
    policy = dict(part.split(" ", 1) for part in response["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["script-src"] == policy["form-action"] == "'self'"
    assert policy["object-src"] == policy["base-uri"] == policy["frame-ancestors"] == "'none'"
    assert response["X-Content-Type-Options"] == "nosniff"


def test_each_installation_makes_its_own_secret_key_and_debug_stays_off(monkeypatch, tmp_path):
    keys = set()
    for name in ("DEBUG", "DJANGO_DEBUG", "LAMPLIGHTER_DEBUG"):
        monkeypatch.setenv(name, "1")
    monkeypatch.delenv("LAMPLIGHTER_SECRET_KEY", raising=False)
    for folder in ("one", "two"):
        monkeypatch.setenv("LAMPLIGHTER_DATA", str(tmp_path / folder))
        settings = runpy.run_path(ROOT / "lamplighter/settings.py")
        assert settings["DEBUG"] is False
        assert len(settings["SECRET_KEY"]) >= 50
        keys.add(settings["SECRET_KEY"])
    assert len(keys) == 2


def test_only_an_administrator_sees_or_sets_a_bus_url(api, campus):
    path = f"buses/{campus.bus.pk}/"
    assert api("manager").get(path)["url"] == ""
    api("manager").patch(path, 403, url="serial:///nonexistent/other")
    assert api("admin").get(path)["url"] == campus.bus.url


def test_a_bus_url_is_in_a_listed_scheme(api, campus):
    """No worker runs, so none of these is opened."""
    admin, path = api("admin"), f"buses/{campus.bus.pk}/"
    for url in (
        "http://127.0.0.1:9/",
        "file:///nonexistent/port",
        "socket://127.0.0.1:9",
        "spy:///nonexistent/port",
        "serial:///spy://nonexistent/port",
        "/nonexistent/port",
        "tcp://127.0.0.1:9/path",
    ):
        assert list(admin.patch(path, 400, url=url)) == ["url"]
    assert Bus.objects.get(pk=campus.bus.pk).url == campus.bus.url
    assert set(SCHEMES) == {"serial", "rtu+tcp", "tcp", "ascii+serial", "ascii+tcp"}
    for scheme in SCHEMES:
        admin.patch(path, url=f"{scheme}:///nonexistent/port" if "serial" in scheme else f"{scheme}://127.0.0.1:9")


def test_a_name_comes_back_and_is_found_as_it_was_typed(api, campus):
    admin, name = api("admin"), """<b>50%_"Ω"</b> '; -- %(name)s {{ 1 }}"""
    assert admin.patch(f"circuits/{campus.circuit.pk}/", name=name)["name"] == name
    assert admin.ids("circuits/", name=name) == admin.ids("circuits/", search="%_") == [campus.circuit.pk]
    assert admin.get("audit/", via="api")["results"][0]["summary"] == f"Changed {name}"
