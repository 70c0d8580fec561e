"""What the tests of the administrator's pages do again and again."""

from playwright.sync_api import expect

from tests.frontend.browser.conftest import NARROW


def press(page, name):
    """A button, or a link that looks like one."""
    main = page.locator("main")
    buttons, links = (main.get_by_role(role, name=name, exact=True) for role in ("button", "link"))
    buttons.or_(links).first.click()


def shows(page, text):
    expect(page.locator("main")).to_contain_text(text)


def fits_a_phone(page):
    size = page.viewport_size
    page.set_viewport_size(NARROW)
    assert page.evaluate("document.documentElement.scrollWidth") <= NARROW["width"], page.url
    page.set_viewport_size(size)
