from datetime import UTC, datetime

import pytest
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.db import connection
from django.test.utils import CaptureQueriesContext

from devices.models import Alarm, AlarmChannel
from frontend import accounts
from frontend.pages.audit.changes import describe
from scheduler.editing import edit, save
from scheduler.models import AuditEntry, Calendar, Routine
from tests.frontend import crowd
from tests.sites import TESTER

PASSWORD = "a long test password"


def test_a_buildings_administrator_gives_roles_only_there(admin, campus):
    for building in ("", campus.other.building.pk):
        data = {"username": "new", "role": "admin", "building": building}
        for url in ("/users/new/", f"/users/{campus.user.pk}/"):
            assert "building" in admin.post(url, data).context["form"].errors
    assert not User.objects.filter(username="new").exists()
    assert accounts.roles_of(campus.user) == {campus.building.pk: "viewer"}


def test_a_user_of_two_buildings_is_seen_but_not_managed_from_one(admin, campus):
    accounts.grant(campus.user, "manager", campus.other.building, TESTER)
    for url in ("/users/", f"/users/{campus.user.pk}/"):
        assert campus.user.username in (text := admin.get(url).text) and campus.other.mark not in text
    data = {"password": PASSWORD, "again": PASSWORD, "name": "Mine"}
    for action in ("password", "tokens/new", "delete"):
        assert admin.post(f"/users/{campus.user.pk}/{action}/", data).status_code == 403


def test_the_last_administrator_cannot_be_lost(client, campus):
    last = campus.people["site_admin"]
    client.force_login(last)
    attempts = {
        f"/users/roles/{last.grants.get().pk}/remove/": {},
        f"/users/{last.pk}/": {"role": "viewer"},
        f"/users/{last.pk}/edit/": {"username": last.username},
        f"/users/{last.pk}/delete/": {},
    }
    for url, data in attempts.items():
        assert "is the last administrator" in client.post(url, data, follow=True).text
    assert accounts.has_administrator()


def test_a_user_is_renamed_given_a_password_and_deleted(admin, campus):
    url = f"/users/{campus.user.pk}/"
    assert "already a user" in admin.post(f"{url}edit/", {"username": "MANAGER", "active": "on"}).text
    admin.post(f"{url}edit/", {"username": "berta", "active": "on"})
    admin.post(f"{url}password/", {"password": PASSWORD, "again": PASSWORD})
    assert accounts.user_named("berta").check_password(PASSWORD)
    admin.post(f"{url}delete/")
    assert not User.objects.filter(pk=campus.user.pk).exists()
    assert "Deleted berta" in admin.get("/audit/").text


def test_ones_own_password_takes_the_current_one_and_guesses_are_throttled(client, campus):
    user = campus.people["admin"]
    accounts.set_password(user, PASSWORD, TESTER)
    client.force_login(user)
    new = {"password": "another long password", "again": "another long password"}
    assert client.post(f"/users/{user.pk}/password/", new)["Location"] == "/account/"
    for _ in range(5):
        assert "not your password" in client.post("/account/", new | {"current": "wrong"}).text
    assert "Too many failed" in client.post("/account/", new | {"current": PASSWORD}).text
    assert accounts.user_named("admin").check_password(PASSWORD)


def test_a_viewers_token_is_shown_once_and_kept_nowhere(client, campus):
    client.force_login(viewer := campus.people["viewer"])
    page = client.post(f"/users/{viewer.pk}/tokens/new/", {"name": "Script"})
    secret = page.context["secret"]
    assert secret in page.text and "no-store" in page["Cache-Control"]
    assert accounts.find_token(secret).user == viewer
    kept = [client.get("/account/").text, AuditEntry.objects.first().changes, client.cookies]
    assert secret not in str([*kept, *(session.get_decoded() for session in Session.objects.all())])


def test_a_channels_url_is_checked_and_never_sent_back(admin, campus):
    url, data = (
        f"/alarms/channels/{campus.channel.pk}/",
        {"name": "Hook", "building": campus.building.pk, "language": "es"},
    )
    assert "secret-hook" not in admin.get(url).text + admin.get("/alarms/channels/").text
    assert "Apprise does not know" in admin.post(url, data | {"url": "pigeon://loft"}).text
    assert "building" in admin.post(url, data | {"building": ""}).context["form"].errors
    admin.post(url, data)
    assert AlarmChannel.objects.get(name="Hook").url == campus.channel.url
    assert "secret-hook" not in admin.get("/audit/").text


def test_a_test_message_that_fails_says_so(admin, campus, monkeypatch):
    monkeypatch.setattr("apprise.Apprise.notify", lambda *args, **kwargs: False)
    assert "did not take the test" in admin.post(f"/alarms/channels/{campus.channel.pk}/test/", follow=True).text


def test_alarms_are_filtered_and_acknowledging_keeps_the_filter(admin, campus):
    def listed(url, **query):
        return list(admin.get(url, query).context["page"])

    assert (listed("/alarms/", kind="unreachable"), listed("/alarms/", kind="drift")) == ([campus.alarm], [])
    assert (
        admin.post(f"/alarms/{campus.alarm.pk}/acknowledge/?kind=unreachable")["Location"]
        == "/alarms/?kind=unreachable"
    )
    Alarm.objects.update(cleared_at=campus.alarm.raised_at)
    assert (listed("/alarms/"), listed("/alarms/cleared/")) == ([], [campus.alarm])


def test_the_audit_log_is_filtered_by_the_buildings_own_days(admin, campus):
    AuditEntry.objects.filter(pk=campus.audit_entry.pk).update(at=datetime(2020, 3, 1, 23, 30, tzinfo=UTC), via="api")

    def listed(**query):
        return list(admin.get("/audit/", query).context["page"])

    assert listed(since="2020-03-02", until="2020-03-02") == listed(via="api") == [campus.audit_entry]
    assert listed(until="2020-03-01") == listed(q="nobody") == []
    assert "2 Mar 2020 00:30:00" in admin.get(f"/audit/{campus.audit_entry.pk}/").text
    for wrong in ("soon", "0001-01-01", "9999-12-31"):
        assert 'class="notice bad" role="alert"' in admin.get("/audit/", {"since": wrong, "until": wrong}).text


def test_searching_the_log_gives_away_no_name_of_another_building(admin, campus):
    with edit(TESTER) as change:
        for circuit in (campus.other.circuit, campus.circuit):
            circuit.watts = 77
            change.save(circuit)
    assert campus.other.mark not in (text := admin.get("/audit/").text) and "Changed Quince lobby" in text
    assert not admin.get("/audit/", {"q": campus.other.mark}).context["rows"]
    assert admin.get("/audit/", {"q": "tester panel"}).context["page"].paginator.count == 1


def test_search_matches_a_summary_only_where_the_searcher_is_shown_it(admin, campus):
    with edit(TESTER) as change:
        change.save(Routine(name="Zanzibar"))  # of the whole site, so the entry has only the circuit's building
        campus.circuit.watts = 77
        change.save(campus.circuit)
    assert "Zanzibar" not in admin.get("/audit/").text
    assert not admin.get("/audit/", {"q": "Zanzibar"}).context["rows"]
    with edit(TESTER) as change:
        for circuit, name in ((campus.circuit, "Vestibule"), (campus.other.circuit, "Narthex")):
            circuit.name = name
            change.save(circuit)
    assert [len(admin.get("/audit/", {"q": name}).context["rows"]) for name in ("Vestibule", "Narthex")] == [1, 0]


@pytest.mark.parametrize(
    ("before", "after", "row"),
    [
        (
            {"week": {"mon": ["08:00-17:00"], "tue": []}},
            {"week": {"mon": ["08:00-18:00"], "tue": []}},
            ("Week · Monday", "08:00-17:00", "08:00-18:00"),
        ),
        ({"holiday": None}, {"holiday": []}, ("Holiday hours", "–", "Off all day")),
        (
            {"seasons": [{"name": "Summer", "until": "09-01"}]},
            {"seasons": [{"name": "Summer", "until": "09-15"}]},
            ("Seasons · “Summer” · Until", "09-01", "09-15"),
        ),
        ({"watts": 0}, {"watts": None}, ("Watts", "0", "–")),
        ({"names": list("abcde")}, {"names": list("abcdf")}, ("Names", "4 unchanged, e", "4 unchanged, f")),
    ],
)
def test_a_change_is_shown_as_only_what_differs(before, after, row):
    assert describe({"kind": "scheduler.routine", "name": "Hours", "before": before, "after": after}, 3).rows == [row]


def test_queries_do_not_grow_with_the_site(client, campus):
    client.force_login(campus.people["site_admin"])
    calendar, building = f"/calendars/{campus.calendar.pk}/", f"/setup/buildings/{campus.building.pk}/"
    urls = ["/setup/", "/remotes/", "/alarms/", "/alarms/channels/", "/users/", "/audit/", "/calendars/", building]
    urls += [calendar, f"{calendar}circuits/", f"{calendar}edit/", f"/setup/circuits/{campus.circuit.pk}/"]

    def counts_after_growing(number):
        crowd.fill(campus, campus.building, 3, days=0)
        crowd.add_building(campus, number, 2)
        save(Calendar(name=f"Calendar {number}"), TESTER)
        counts = {}
        for url in urls:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            counts[url] = len(queries)
        return counts

    assert counts_after_growing(1) == counts_after_growing(2)
