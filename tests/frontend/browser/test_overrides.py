import threading

from playwright.sync_api import expect


def test_two_taps_switch_a_circuit_and_done_waits_for_the_remote(sign_in, site, shot, monkeypatch):
    answering, handle = threading.Event(), site.controller.handle
    page = sign_in("maintenance", site.building, phone=True)
    page.goto(f"/buildings/{site.building.pk}/")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.get_by_role("link", name="Switch Reading room").tap()
    page.get_by_label("Reason").fill("Cleaning")
    page.keyboard.press("Enter")
    shot(page, "switch")
    expect(page.get_by_role("button", name="Switch on")).to_be_in_viewport()
    assert not site.reading_room.overrides.exists()

    monkeypatch.setattr(site.controller, "handle", lambda pdu: handle(pdu) if answering.is_set() else None)
    page.get_by_role("button", name="Switch on").tap()
    expect(page.locator("#outcome")).to_contain_text("The remote is not answering")
    shot(page, "override-waiting")
    answering.set()
    expect(page.get_by_role("heading", name="Done: switched on")).to_be_visible()
    assert site.controller.outputs == 0b11
    shot(page, "override-done")

    page.get_by_role("button", name="Menu").tap()
    page.get_by_role("link", name="Overrides").tap()
    row = page.get_by_role("row").filter(has_text="Reading room")
    for words in ("On until", "Cleaning", "maintenance"):
        expect(row).to_contain_text(words)
    shot(page, "overrides")
    row.get_by_role("button", name="Back to schedule").tap()
    expect(page.get_by_role("heading", name="Done: back on its schedule")).to_be_visible()
    assert site.controller.outputs == 0b01


def test_disabling_warns_of_the_breaker_and_reaches_the_remote(sign_in, site, shot):
    page = sign_in("maintenance", site.building)
    page.goto(f"/circuits/{site.lobby.pk}/")
    page.get_by_role("link", name="Disable").click()
    expect(page.get_by_role("note")).to_contain_text("no substitute for locking out the breaker")
    shot(page, "disable")
    page.get_by_role("button", name="Disable the circuit").click()
    expect(page.locator("[data-push=verified]")).to_be_visible()
    expect(page.locator(".big")).to_have_text("Off")
    assert site.controller.outputs == 0
    shot(page, "circuit-disabled")
    page.get_by_role("link", name="Enable").click()
    page.get_by_role("button", name="Enable the circuit").click()
    expect(page.locator(".big")).to_have_text("On")
