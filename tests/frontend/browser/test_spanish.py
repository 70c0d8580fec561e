from playwright.sync_api import expect

from tests.sites import make_building, make_routine


def test_sun_times_are_edited_in_spanish_and_stored_in_one_spelling(sign_in):
    building = make_building("Library", "Europe/Madrid", latitude=40.4, longitude=-3.7)
    routine = make_routine("Porch", {"mon": ["sunset-15 to sunrise"]}, building=building)
    page = sign_in("manager", locale="es-ES")
    page.goto(f"/routines/{routine.pk}/edit/")
    monday = page.get_by_role("textbox", name="lunes", exact=True)
    expect(monday).to_have_value("ocaso-15 a amanecer")

    page.locator("button.interval", has_text="ocaso").first.click()
    page.locator("#interval").get_by_role("spinbutton").first.fill("-30")
    page.get_by_role("button", name="Aplicar").click()
    expect(monday).to_have_value("ocaso-30 a amanecer")

    page.get_by_role("button", name="Guardar", exact=True).click()
    expect(page.get_by_role("link", name="Hacer una copia")).to_be_visible()
    routine.refresh_from_db()
    assert routine.week["mon"] == ["sunset-30 to sunrise"]
