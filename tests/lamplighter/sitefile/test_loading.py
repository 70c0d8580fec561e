import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from devices.models import Bus, Remote
from lamplighter.sitefile.dumping import dump_site
from lamplighter.sitefile.tables import SiteFileError
from scheduler.models import AuditEntry, Building, Calendar, Circuit, Routine, SpecialDay
from tests.lamplighter.sitefile.sites import MUSEUM, circuit_at, load, museum_with, pending
from tests.programs import ROOT


def circuit(remote, output, name):
    return f'[[circuit]]\nremote = "{remote}"\noutput = {output}\nname = "{name}"\n'


def warnings_of(loaded):
    return [str(warning) for warning in loaded.warnings]


def test_a_file_makes_the_site_that_it_describes_as_one_audit_entry(museum):
    building = Building.objects.get(name="Museo Nariño")
    assert (building.timezone, building.latitude, building.tariff) == ("America/Bogota", 1.21, 812.5)
    assert list(building.calendars.get().days.values_list("date", "until", "left_out")) == [
        ("01-04", "01-06", False),
        ("12-08", "", True),
        ("easter-4", "", False),
    ]
    hall = circuit_at("North", 0)
    assert (hall.name, hall.building, hall.watts, hall.enabled) == ("Hall", building, 1200, True)
    assert hall.routine.week == {"tue": ["09:00-13:00", "14:00-18:00"], "sat": ["10:00-02:00"]}
    assert hall.routine.seasons == [
        {"name": "Summer", "date": "06-15", "until": "08-15", "week": {"tue": ["09:00-20:00"]}}
    ]
    assert dict(Routine.objects.values_list("name", "holiday")) == {
        "Galleries": [],
        "Façade": None,
        "Store": ["09:00-10:00"],
    }
    assert not circuit_at("South", 0).enabled
    assert set(SpecialDay.objects.get(name="Museum night").circuits.all()) == {hall, circuit_at("North", 1)}
    assert [each.name for each in SpecialDay.objects.get(name="Stocktaking").circuits.all()] == [
        "Planned loft",
        "Shelves",
    ]
    assert (Remote.objects.get(name="South").on_drift, Bus.objects.get(name="Sótano").worker) == ("report", "east")
    assert AuditEntry.objects.count() == 1


@pytest.mark.parametrize("prune", [False, True])
def test_the_same_file_again_writes_nothing_and_makes_no_remote_pending(museum, prune):
    with CaptureQueriesContext(connection) as queries:
        loaded = load(MUSEUM, prune=prune)
    assert (loaded.changes, loaded.warnings, pending()) == ([], [], set())
    assert not [query for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]


def test_another_spelling_of_the_same_hours_and_dates_changes_nothing(museum):
    text = museum_with('["08:00-12:00"]', '["8:00 - 12:00"]').replace('"2031-02-03"', "2031-02-03")
    assert load(text).changes == []


@pytest.mark.parametrize(
    ("old", "new", "remotes"),
    [
        ("08:00-12:00", "08:00-12:30", {"Annex panel"}),
        ("09:00-20:00", "09:00-21:00", {"North", "South"}),
        ("enabled = false", "enabled = true", {"South"}),
        ("18:00-03:00", "18:00-04:00", {"North"}),
        ('"01-06"', '"01-07"', {"North", "South"}),
        ("Europe/Madrid", "Europe/Lisbon", {"Annex panel"}),
        ("nonexistent/annex", "nonexistent/other", {"Annex panel"}),
        ("address = 2", "address = 3", {"South"}),
        ("output = 7", "output = 6", {"Annex panel"}),
    ],
)
def test_a_change_makes_only_its_remotes_pending(museum, old, new, remotes):
    ids = set(Circuit.objects.values_list("pk", flat=True))
    load(museum_with(old, new))
    assert pending() == remotes
    assert set(Circuit.objects.values_list("pk", flat=True)) == ids
    assert SpecialDay.objects.count() == 2


def test_what_a_file_leaves_out_stays(museum):
    before = dump_site()
    loaded = load('[[building]]\nname = "Museo Nariño"\n[[calendar]]\nname = "Días festivos"\ndays = ["01-04"]\n')
    assert dump_site().replace('  { date = "01-04" },\n', "") == before != dump_site()
    assert warnings_of(loaded) == ["Museo Nariño still follows Días festivos. To end that, write calendars = []."]


def test_pruning_deletes_what_the_file_does_not_have(museum):
    annex = '[[building]]\nname = "Annex"\ntimezone = "Europe/Madrid"\ncalendars = []\n'
    load(annex, prune=True)
    assert dump_site() == annex
    assert not Calendar.objects.exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing\n", "pruning would delete the whole site"),
        (circuit("North", 0, "Hall"), "“North” is not in the file, so pruning would delete it"),
    ],
)
def test_pruning_refuses_a_file_that_cannot_be_a_whole_site(museum, text, cause):
    before = dump_site()
    with pytest.raises(SiteFileError, match=cause):
        load(text, prune=True)
    assert dump_site() == before


def test_a_dry_run_names_the_changes_and_keeps_none(museum):
    before = dump_site()
    loaded = load(museum_with("08:00-12:00", "08:00-12:30"), dry_run=True)
    assert [change["name"] for change in loaded.changes] == ["Store"]
    assert (dump_site(), pending(), AuditEntry.objects.count()) == (before, set(), 1)


def test_a_new_name_on_an_output_renames_its_circuit(museum):
    hall = circuit_at("North", 0)
    load(circuit("North", 0, "Foyer"))
    assert (circuit_at("North", 0).pk, circuit_at("North", 0).name) == (hall.pk, "Foyer")


def test_two_circuits_swap_outputs_and_keep_their_special_days(museum):
    hall, facade = circuit_at("North", 0), circuit_at("North", 1)
    load(circuit("North", 1, "Hall") + circuit("North", 0, "Façade"))
    assert (circuit_at("North", 1), circuit_at("North", 0), pending()) == (hall, facade, {"North"})
    assert hall.special_days.count() == 1


def test_a_namesake_on_another_remote_is_another_circuit(museum):
    shelves = circuit_at("Annex panel", 7)
    load('[[remote]]\nname = "Loft"\nbus = "Annex line"\naddress = 2\n' + circuit("Loft", 0, "Shelves"))
    assert circuit_at("Annex panel", 7) == shelves != circuit_at("Loft", 0)


def test_a_circuit_that_loses_its_output_is_kept_and_said_so(museum):
    facade = circuit_at("North", 1)
    loaded = load(circuit("North", 1, "Hall") + circuit("North", 0, "Foyer"))
    assert Circuit.objects.filter(pk=facade.pk, wiring=None).exists()
    assert warnings_of(loaded) == ["Façade has lost North/1 to another circuit, and is kept with no output."]


def test_remotes_swap_addresses_and_buses_swap_lines(museum):
    text = MUSEUM.replace("/museum", "/was").replace("/annex", "/museum").replace("/was", "/annex")
    load(text.replace("address = 1", "address = 9", 1).replace("address = 2", "address = 1").replace("= 9\n", "= 2\n"))
    assert dict(Remote.objects.values_list("name", "address")) == {"North": 2, "South": 1, "Annex panel": 1}
    assert dict(Bus.objects.values_list("name", "url")) == {
        "Sótano": "serial:///nonexistent/annex?baud=9600",
        "Annex line": "serial:///nonexistent/museum",
    }


def test_a_special_day_is_moved_by_name_but_one_for_another_building_is_added(museum):
    def night(date, circuit):
        return f'[[special_day]]\nname = "Museum night"\ndate = "{date}"\ncircuits = ["{circuit}"]\nhours = []\n'

    load(night("05-20", "North/0"))
    load(night("05-21", "Shelves"))
    assert [day.date for day in SpecialDay.objects.filter(name="Museum night")] == ["05-20", "05-21"]


def test_more_circuits_take_no_more_queries(museum):
    def queries_for(remote, outputs):
        with CaptureQueriesContext(connection) as queries:
            load("".join(circuit(remote, n, f"{remote} {n}") + 'routine = "Galleries"\n' for n in outputs))
        return len(queries)

    assert queries_for("North", range(2, 8)) == queries_for("South", [1])


def test_the_manuals_example_loads(db):
    manual = (ROOT / "docs" / "site-file.md").read_text(encoding="utf-8")
    load(manual.split("```toml\n")[1].split("```")[0])
    assert circuit_at("Panel A", 0).special_days.get().name == "Open evening"
