from playwright.sync_api import expect

from scheduler.overriding import override
from tests.sites import TESTER


def reading(page, name):
    return page.locator(".tile, .circuit-row", has_text=name).locator(".badge").first


def test_the_overview_follows_the_remote_and_can_be_searched(sign_in, site, shot):
    page = sign_in("viewer")
    page.goto("/")
    expect(reading(page, "Lobby")).to_have_text("On")
    expect(reading(page, "Reading room")).to_have_text("Off")
    expect(page.get_by_role("list", name="Remotes")).to_have_text("Ground floorVerified")
    override(site.reading_room, True, TESTER)
    expect(reading(page, "Reading room")).to_have_text("On")
    shot(page, "overview")

    page.get_by_role("searchbox").press_sequentially("reading")
    expect(page.locator("li.circuit-row")).to_have_count(1)
    expect(page.get_by_role("searchbox")).to_be_focused()
    page.get_by_role("link", name="Reading room").click()
    expect(page.get_by_role("region", name="Now")).to_contain_text("Overridden by tester")
    page.get_by_label("Date").fill("2041-03-12")
    page.get_by_label("Length").select_option("day")
    expect(page.locator("#timeline .day a")).to_have_text(["Tue 12 Mar"])
    page.get_by_role("link", name="Later").click()
    expect(page.locator("#timeline .day a")).to_have_text(["Wed 13 Mar"])


def test_readings_turn_stale_when_the_server_or_the_remote_is_lost(sign_in, site, server, console, shot):
    page = sign_in("viewer")
    page.goto("/")
    expect(reading(page, "Lobby")).to_have_text("On")
    console.allow("net::ERR_|htmx:(sendError|afterRequest)")
    server.stop()
    expect(page.get_by_role("alert")).to_contain_text("The server is not answering")
    expect(page.locator(".tile .badge")).to_have_text(["Stale", "Stale"])

    site.listener.close()
    server.start()
    expect(page.get_by_role("list", name="Remotes")).to_contain_text("Unreachable")
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(page.locator(".tile .badge")).to_have_text(["Stale", "Stale"])
    expect(page.locator(".troubles")).to_contain_text("Ground floor")
    shot(page, "overview-stale")
