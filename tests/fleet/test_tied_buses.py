from tests.servers import query
from tests.visitor import Visitor

NOTICE = "No worker "


def test_a_tied_bus_waits_for_its_own_worker_and_the_pages_say_so(site, fleet):
    annex = site.gateways["Annex"]
    browser = Visitor(fleet.web.url).sign_in()
    pages = [
        "/",
        f"/setup/buses/{site.rows('buses')['Annex']['id']}/",
        f"/remotes/{site.rows('remotes')['Annex 1']['id']}/",
    ]

    def pages_that_warn():
        answers = {path: browser.get(path, follow=True) for path in pages}
        assert {answer.status for answer in answers.values()} == {200}
        return [path for path, answer in answers.items() if NOTICE in answer.text]

    assert fleet.workers["south"].stop() == 0
    annex.heard.clear()
    site.edit("Annex")
    site.edit("Main")
    site.wait_for_states({"Annex 1": "pending", "Main 1": "verified", "Main 2": "verified"})
    assert not annex.heard
    # In place of waiting until the bus is overdue.
    query(fleet.cli.env["DATABASE_URL"], "UPDATE devices_bus SET due_at = due_at - '1 min'::interval WHERE worker > ''")

    assert pages_that_warn() == pages
    assert {name: bus["unserved"] for name, bus in site.rows("buses").items()} == {"Annex": True, "Main": False}
    assert Visitor(fleet.web.url).get("/healthz").json()["unserved_buses"] == 1

    fleet.start_workers()
    site.settle()
    assert {talker.process.pid for talker in annex.heard} == {fleet.workers["south"].pid}
    assert pages_that_warn() == []
