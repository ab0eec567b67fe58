"""Invitations and single sign-on."""

import base64
import hashlib
from urllib.parse import parse_qsl, urlsplit

import httpx
import pytest
import segno
from playwright.sync_api import expect

from tests.console.tab import Tab
from tests.support.people import accept, add_staff, invite, path_of
from tests.support.provider import running_provider, settings_for
from tests.support.servers import service_in_thread

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")  # the provider's own
JOIN = "Sign in on this device"
# Whether the page draws the middle of each module dark.
READ_QR_CODE = """async ([invitation, modules]) => {
    const { qrCode } = await import("./console/shared/qr-code.js");
    const code = document.body.appendChild(qrCode(invitation));
    const line = code.querySelector("path[stroke]");
    const each = [...Array(modules).keys()];
    return each.map((y) => each.map((x) => +line.isPointInStroke(new DOMPoint(x + 0.5, y + 0.5))));
}"""


def test_an_invitation_keeps_a_phone_signed_in_until_it_signs_out(tab, operator, market):
    sun = market.members["sun"]
    invitation = invite(operator, sun)
    tab.page.goto(invitation["url"])
    expect(tab.button(JOIN)).to_be_visible()
    tab.check_accessibility()
    assert operator.call("GET", f"{path_of(sun)}/devices")["items"] == []
    tab.button(JOIN).click()
    expect(tab.button("Sign out")).to_be_visible()
    assert invitation["token"] not in tab.page.url
    [device] = operator.call("GET", f"{path_of(sun)}/devices")["items"]
    assert device["name"].startswith("Chrome on ")

    later = Tab(tab.page.context, tab.url.rstrip("/"))
    later.page.goto(invitation["url"])  # from the same message, another day
    later.button("Sign out").click()
    later.button("Sign it out").click()
    later.expect_heading("Sign in")
    assert operator.call("GET", f"{path_of(sun)}/devices")["items"] == []
    assert later.problems == []


def test_a_used_invitation_says_so_and_a_qr_code_is_its_link(tab, operator, market):
    invitation = invite(operator, market.members["sun"])
    accept(operator, invitation)
    tab.page.goto(tab.url)
    tab.expect_heading("Sign in")
    tab.page.goto(invitation["url"])
    tab.button(JOIN).click()
    expect(tab.main.get_by_role("alert")).to_contain_text("This invitation has been used")
    modules = [list(row) for row in segno.make_qr(invitation["url"], error="m").matrix_iter()]
    assert tab.page.evaluate(READ_QR_CODE, [invitation, len(modules)]) == modules


@pytest.fixture
def signing_on(browser, service):
    with (
        running_provider() as provider,
        service_in_thread(service.database_url, **settings_for(provider)) as second,
        browser.new_context() as context,
    ):
        yield Tab(context, second.url), provider


def test_single_sign_on_returns_to_the_page_that_was_asked_for(signing_on, operator, market):
    tab, provider = signing_on
    asked, exchanged = [], []

    def answer_the_providers_form(route):
        """Its page would load a style sheet from another host."""
        asked.append(dict(parse_qsl(urlsplit(route.request.url).query)))
        answer = httpx.post(route.request.url, data={"sub": market.id})
        route.fulfill(status=302, headers={"location": answer.headers["location"]})

    tab.page.route(f"{provider.url}/**", answer_the_providers_form)
    tab.page.on("request", lambda one: one.url.endswith("/token") and exchanged.append(one.post_data_json))
    tab.page.goto(f"{tab.url}#/networks")
    tab.button("Use single sign-on").click()
    expect(tab.main).to_contain_text(f"Ask your operator to add its subject, '{market.id}'")
    tab.check_accessibility()

    add_staff(operator, "viewer", market, oidc_subject=market.id)
    tab.button("Use single sign-on").click()
    tab.expect_heading("Networks")
    assert tab.page.url == f"{tab.url}#/networks"
    # This provider does not check PKCE, so the test does.
    digest = hashlib.sha256(exchanged[-1]["code_verifier"].encode()).digest()
    assert asked[-1]["code_challenge"] == base64.urlsafe_b64encode(digest).decode().rstrip("=")
    assert asked[-1]["code_challenge_method"] == "S256"

    tab.page.goto(f"{tab.url}?code={provider.code_for(market.id)}&state=of-another-tab")
    expect(tab.main).to_contain_text("This sign-in did not start in this tab")
    assert len(exchanged) == 2
    assert [one for one in tab.problems if not one.startswith(f"request for {provider.url}")] == []
