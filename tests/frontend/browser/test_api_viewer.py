from playwright.sync_api import expect

from frontend.models import Token


def test_the_api_viewer_sends_a_request_with_nothing_from_the_internet(sign_in, server, shot):
    page = sign_in("viewer")
    elsewhere = []
    page.on("request", lambda sent: sent.url.startswith((server.url, "data:")) or elsewhere.append(sent.url))
    page.goto("/api/v1/docs/")
    page.get_by_role("link", name="tokens", exact=True).click()
    operation = page.locator("#operations-tokens-tokens_create")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.locator("textarea").fill('{"name": "From the viewer"}')
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table tbody .response-col_status")).to_have_text("201")
    shot(page, "api-viewer")
    assert Token.objects.get().name == "From the viewer"
    assert elsewhere == []
