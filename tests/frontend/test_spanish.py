"""What was stored with no reader present is shown in the language of whoever reads it later."""

import pytest
from django.urls import reverse

from devices.alarms import raise_alarm
from devices.models import Alarm, Remote
from scheduler.rules.phrases import Phrase

SILENT = Phrase("No reply from address %(address)s on %(where)s.", address=7, where="COM3")


@pytest.fixture
def shows(client, campus):
    client.force_login(campus.people["admin"])

    def check(url, english, spanish):
        pages = {language: client.get(url, headers={"Accept-Language": language}).text for language in ("es-MX", "en")}
        assert spanish in pages["es-MX"] and english not in pages["es-MX"]
        assert english in pages["en"] and spanish not in pages["en"]

    return check


def test_an_alarm_with_a_phrase_inside_its_phrase(campus, shows):
    text = Phrase("It does not keep what is written. %(cause)s", cause=SILENT)
    remote = campus.remote
    raise_alarm(
        f"remote:{remote.pk}",
        Alarm.Kind.FAILED,
        text,
        building_id=campus.building.pk,
        subject=remote.name,
        remote_id=remote.pk,
    )
    shows(
        reverse("alarms"),
        "It does not keep what is written. No reply from address 7 on COM3.",
        "No conserva lo que se le escribe. Sin respuesta de la dirección 7 en COM3.",
    )


def test_a_remotes_detail(campus, shows):
    Remote.objects.filter(pk=campus.remote.pk).update(state=Remote.State.UNREACHABLE, detail=SILENT.to_json())
    shows(reverse("remote", args=[campus.remote.pk]), str(SILENT), "Sin respuesta de la dirección 7 en COM3.")


def test_an_audit_summary_keeps_the_users_own_words(shows):
    shows(reverse("audit"), "Switched Quince lobby on", "Encendió Quince lobby")


def test_the_values_of_an_audited_request(shows):
    shows(reverse("audit"), "Test the connection", "Probar la conexión")
