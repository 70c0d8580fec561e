from playwright.sync_api import expect

from frontend import accounts
from tests.frontend.browser.conftest import PASSWORD
from tests.sites import TESTER


def test_sign_in_and_out_with_language_and_colours_kept(new_page, shot):
    accounts.create_user("ana", {None: "admin"}, TESTER, password=PASSWORD)
    page = new_page()
    page.goto("/")
    page.get_by_label("Name").fill("ana")
    page.get_by_label("Password").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("The name or the password is wrong.")
    shot(page, "sign-in")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="Overview")).to_have_attribute("aria-current", "page")
    shot(page, "overview-empty")

    page.get_by_role("button", name="System").click()
    page.get_by_role("button", name="Colours: Light").click()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.get_by_role("button", name="Español").click()
    expect(page.locator("html")).to_have_attribute("lang", "es")
