import html
import json
import re

import pytest

from scheduler.editing import save
from scheduler.models import Circuit, Routine
from tests.frontend.routes.pages import week
from tests.sites import TESTER, make_routine

ELEVEN = ", ".join(f"{hour}:00-{hour}:30" for hour in range(11))


def season(index=0, **fields):
    summer = {"name": "Summer", "date-kind": "yearly", "date-day": "15", "date-month": "jun", "mon": "7-15"}
    summer |= {"until-kind": "weekday", "until-nth": "1st", "until-weekday": "mon", "until-month": "sep"}
    typed = {f"seasons-{index}-{name}": value for name, value in (summer | fields).items()}
    return {**typed, "seasons-TOTAL_FORMS": index + 1}


def send(client, campus, typed, to="edit"):
    return client.post(f"/routines/{campus.routine.pk}/{to}/", week(campus) | typed)


def stored(campus):
    return Routine.objects.get(pk=campus.routine.pk)


def test_hours_seasons_and_holidays_are_stored_in_one_spelling(manager, campus):
    typed = {"mon": "8am - 5:30 pm; 22-6", "on_holidays": "own", "holiday": "sunset - 15 to 23"}
    send(manager, campus, typed | season(DELETE="on", mon="nonsense") | season(1))
    routine = stored(campus)
    assert (routine.week, routine.holiday) == ({"mon": ["08:00-17:30", "22:00-06:00"]}, ["sunset-15 to 23:00"])
    assert routine.seasons == [
        {"name": "Summer", "date": "06-15", "until": "1st mon of sep", "week": {"mon": ["07:00-15:00"]}}
    ]


@pytest.mark.parametrize(
    ("typed", "field", "cause"),
    [
        ({"tue": "08:00-25:00"}, "tue", "is not a time"),
        ({"tue": "08:00-08:00"}, "tue", "starts and ends at the same time"),
        ({"tue": "9" * 5000}, "tue", "at most 1500"),
        ({"tue": ELEVEN}, "tue", "has 11 intervals"),
        ({"on_holidays": "own", "holiday": "late"}, "holiday", "is not an interval"),
        ({"name": ""}, "name", "required"),
        ({"name": "Quince spare"}, "name", "already exists"),
        (season(mon="x"), "seasons-0-mon", "is not an interval"),
        (season(**{"date-day": "31"}), "seasons-0-date", "There is no date"),
        (season(**{"until-kind": "once", "until-date": "2040-01-01"}), "seasons-0-until", "at both ends"),
    ],
)
def test_an_error_stands_beside_its_field_and_nothing_typed_is_lost(manager, campus, typed, field, cause):
    text = send(manager, campus, {"sun": "10 to 2pm", **typed}).text
    assert cause in re.search(f'id="id_{field}_error".*?</div>', text, re.DOTALL)[0]
    assert 'value="10 to 2pm"' in text
    assert stored(campus).version == 1


@pytest.mark.parametrize(
    "typed",
    [{"seasons-TOTAL_FORMS": "x"}, {"seasons-TOTAL_FORMS": 10**6}, {"version": ""}, season() | season(1, name="Same")],
)
def test_a_form_that_is_wrong_as_a_whole_saves_nothing(manager, campus, typed):
    for to in ("edit", "preview"):
        assert 'class="notice bad"' in send(manager, campus, typed, to).text
    assert stored(campus).version == 1


def test_the_preview_names_only_the_circuits_that_would_change_and_saves_nothing(manager, campus):
    Circuit.objects.filter(pk=campus.other_circuit.pk).update(enabled=False)
    text = send(manager, campus, {"mon": "8am-11pm"}, "preview").text
    assert "1 circuit changes" in text and "Quince lobby" in text and "Quince stairs" not in text
    assert "In a year this saves" in text
    checked = json.loads(html.unescape(re.search('data-checked="(.*?)"', text)[1]))
    assert checked == {"errors": {}, "spellings": {"8am-11pm": "08:00-23:00"}}
    assert stored(campus).version == 1


def test_a_restore_does_not_overwrite_what_was_saved_meanwhile(manager, campus):
    url = f"/routines/{campus.routine.pk}/versions/1/"
    send(manager, campus, {"mon": "01:00-02:00"})
    send(manager, campus, {"mon": "03:00-04:00", "version": 2})
    assert "Someone else changed" in manager.post(url, {"version": 2}).text
    assert stored(campus).week == {"mon": ["03:00-04:00"]}
    manager.post(url, {"version": 3})
    assert (stored(campus).version, stored(campus).week) == (4, campus.routine.week)


def test_a_routine_in_use_is_not_deleted(manager, campus):
    assert "still in use by: Quince lobby" in manager.post(f"/routines/{campus.routine.pk}/delete/").text


@pytest.mark.parametrize("circuits", ["", "x", "5-1", "1-999999999999", "{other}", "{own},{other}"])
def test_a_routine_is_given_to_none_unless_all_circuits_are_on_offer(manager, campus, circuits):
    circuits = circuits.format(own=campus.circuit.pk, other=campus.other.circuit.pk)
    response = manager.post("/routines/give/", {"routine": campus.spare_routine.pk, "circuits": circuits})
    assert list(response.context["form"].errors) == ["circuits"]
    assert not campus.spare_routine.circuits.exists()


def test_a_sun_routine_is_refused_for_a_building_with_no_position(manager, campus):
    campus.building.latitude = campus.building.longitude = None
    save(campus.building, TESTER)
    dusk = make_routine("Dusk", {"mon": ["sunset to 23:00"]})
    assert (
        "has no position" in manager.post("/routines/give/", {"routine": dusk.pk, "circuits": campus.circuit.pk}).text
    )
    assert not dusk.circuits.exists()
