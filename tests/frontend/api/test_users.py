"""Users, roles and tokens."""

from django.contrib.auth import authenticate

from frontend import accounts
from frontend.models import Token
from scheduler.models import AuditEntry
from tests.frontend.api.caller import Caller
from tests.sites import TESTER

PASSWORD = "a long test password"


def test_a_token_is_shown_once_stored_hashed_and_dead_when_revoked(api):
    viewer = api("viewer")
    made = viewer.post("tokens/", name="Dashboard")
    secret, path = made["token"], f"tokens/{made['id']}/"
    assert Caller(secret).get("users/me/")["username"] == "viewer"
    assert secret not in f"{viewer.get(path)} {list(Token.objects.values())} {list(AuditEntry.objects.values())}"
    viewer.delete(path)
    Caller(secret).get("users/me/", 401)


def test_a_token_follows_its_users_role_at_once(api, campus):
    admin, clerk = api("admin"), Caller.of(campus.user)
    wish = {"circuit": campus.circuit.pk, "state": "off"}
    clerk.post("overrides/", 403, **wish)
    admin.post("roles/", user=campus.user.pk, building=campus.building.pk, role="maintenance")
    clerk.post("overrides/", **wish)
    admin.patch(f"users/{campus.user.pk}/", active=False)
    clerk.get("circuits/", 401)


def test_a_new_user_has_no_password_until_a_good_one_is_set(api, campus):
    admin = api("admin")
    made = admin.post("users/", username="ana", roles=[{"building": campus.building.pk, "role": "manager"}])
    assert made["has_password"] is False
    assert list(admin.patch(f"users/{made['id']}/", 400, password="password")) == ["password"]
    assert "password" not in admin.patch(f"users/{made['id']}/", password=PASSWORD)
    assert authenticate(username="ana", password=PASSWORD)
    assert PASSWORD not in str(admin.get("audit/"))
    assert list(admin.post("users/", 400, username="ANA", roles=made["roles"])) == ["username"]


def test_ones_own_password_changes_only_with_the_current_one(api, campus):
    accounts.set_password(campus.people["viewer"], PASSWORD, TESTER)
    viewer, new = api("viewer"), "another long password"
    assert list(viewer.post("users/me/password/", 400, current_password="guess", password=new)) == ["current_password"]
    viewer.post("users/me/password/", 204, current_password=PASSWORD, password=new)
    assert authenticate(username="viewer", password=new)
    accounts.set_password(campus.people["admin"], PASSWORD, TESTER)
    assert list(api("admin").patch(f"users/{campus.people['admin'].pk}/", 400, password=new)) == ["password"]


def test_nobody_raises_their_own_role(api, campus):
    admin, manager, everywhere = api("admin"), api("manager"), {"building": None, "role": "admin"}
    me = campus.people["admin"].pk
    admin.patch(f"users/{me}/", 403, roles=[everywhere])
    admin.patch(f"users/{me}/", 400, roles=[{"role": "admin"}])
    admin.post("roles/", 403, user=me, **everywhere)
    admin.post("users/", 403, username="friend", roles=[everywhere])
    manager.patch(f"users/{campus.people['manager'].pk}/", 403, roles=[{**everywhere, "building": campus.building.pk}])
    manager.post("tokens/", 400, name="Borrowed", user=me)


def test_an_administrator_cannot_take_over_a_user_who_has_more(api, campus):
    admin = api("admin")
    for name, elsewhere in (("both", campus.other.building.pk), ("everywhere", None)):
        user = accounts.create_user(name, {campus.building.pk: "viewer", elsewhere: "viewer"}, TESTER)
        token, _ = accounts.make_token(user, "Theirs", TESTER)
        assert admin.get(f"users/{user.pk}/")["roles"] == [{"building": campus.building.pk, "role": "viewer"}]
        admin.patch(f"users/{user.pk}/", 403, password=PASSWORD)
        admin.post("tokens/", 403, name="Borrowed", user=user.pk)
        admin.delete(f"tokens/{token.pk}/", 403)
        admin.delete(f"users/{user.pk}/", 403)


def test_the_last_administrator_of_all_buildings_stays(api, campus):
    admin, path = api("site_admin"), f"users/{campus.people['site_admin'].pk}/"
    for refusal in (admin.delete(path, 400), admin.patch(path, 400, active=False), admin.patch(path, 400, roles=[])):
        assert "last administrator" in refusal["non_field_errors"][0]


def test_the_audit_log_keeps_before_and_after_when_its_author_is_gone(api, campus):
    api("admin").patch(f"circuits/{campus.circuit.pk}/", watts=60)
    site_admin = api("site_admin")
    site_admin.delete(f"users/{campus.people['admin'].pk}/")
    [entry] = site_admin.get("audit/", actor="admin", via="api")["results"]
    [change] = entry["changes"]
    assert (entry["summary"], change["before"]["watts"], change["after"]["watts"]) == ("Changed Quince lobby", None, 60)
