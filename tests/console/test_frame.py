"""What every page has: the themes, the market switcher, the menu, messages and forms."""

import re

from playwright.sync_api import expect

from tests.console.village import DAY, NAME

LIGHT_PAGE, DARK_PAGE = "rgb(243, 245, 248)", "rgb(15, 23, 32)"
COVERED_BY_THE_TOAST = """() => {
    const toast = document.querySelector(".toast").getBoundingClientRect();
    return [...document.querySelectorAll("a, button, input, select")].filter((control) => {
        const box = control.getBoundingClientRect();
        return box.left < toast.right && toast.left < box.right
            && box.top < toast.bottom && toast.top < box.bottom;
    }).map((control) => control.outerHTML);
}"""
SHOW_A_FORM = """async () => {
    const { form } = await import("./console/ui/form.js");
    const { numberField, checkField } = await import("./console/ui/fields.js");
    const { ApiError } = await import("./console/core/api.js");
    const action = (values) => {
        window.sent = values;
        throw new ApiError(422, { detail: "unused", errors: [
            { loc: ["body", 0, "min_price_per_kwh"], message: "must not exceed max_price_per_kwh, 0.3" },
            { loc: ["body", "limits", "v_min_pu"], message: "Input should be less than or equal to 1" },
        ] });
    };
    document.querySelector("main").replaceChildren(form({ submit: "Send", action },
        numberField({ name: "floor", label: "Floor", answers: "min_price_per_kwh", required: true, min: 0 }),
        numberField({ name: "max_price_per_kwh", label: "Ceiling" }),
        checkField({ name: "daily", label: "Daily" })));
}"""


def test_the_theme_follows_the_system_until_it_is_switched(tab, village):
    body, tick = tab.page.locator("body"), tab.page.locator(".xtick text").first
    tab.open(f"{village.address}/day?day={DAY}")
    expect(tick).to_have_css("fill", "rgb(85, 98, 116)")
    tab.use_dark()
    expect(body).to_have_css("background-color", DARK_PAGE)
    expect(tick).to_have_css("fill", "rgb(160, 174, 192)")

    tab.button("Dark mode").click()
    expect(tab.button("Dark mode")).to_have_attribute("aria-pressed", "false")
    # The choice holds before any module has run, so the other theme never flashes.
    tab.page.route("**/main.js", lambda route: route.fulfill(body="", content_type="text/javascript"))
    tab.page.reload()
    expect(body).to_have_css("background-color", LIGHT_PAGE)


def test_on_a_phone_the_menu_opens_the_market_switches_and_a_message_covers_nothing(tab, village, market):
    tab.open(f"/markets/{market.id}/rules")
    tab.settle()
    expect(tab.button("Menu")).to_be_hidden()
    tab.use_phone()
    expect(tab.link("Participants")).to_be_hidden()
    tab.button("Menu").click()
    tab.link("Participants").click()
    tab.expect_heading("Participants")

    tab.page.get_by_role("button", name="Switch market").click()
    tab.check_accessibility()
    for search in tab.dialog.get_by_role("searchbox").all():
        search.fill(NAME)
    tab.dialog.locator(f"a[href*='{village.id}']").click()
    expect(tab.button(f"Switch market: {NAME}")).to_be_visible()
    expect(tab.page).to_have_url(re.compile(f"{village.id}/participants$"))

    tab.page.evaluate("async () => (await import('./console/ui/toast.js')).toast('Saved. '.repeat(20))")
    expect(tab.page.locator(".toast")).to_be_in_viewport()
    assert tab.page.evaluate(COVERED_BY_THE_TOAST) == []


def test_a_form_says_what_is_wrong_in_plain_words_beside_the_field(tab):
    tab.page.goto(tab.url)
    tab.expect_heading("Sign in")
    tab.page.evaluate(SHOW_A_FORM)
    expect(tab.field("Floor")).to_have_attribute("inputmode", "decimal")
    complaints = {
        "": "Enter a number.",
        "ten": "Enter a number, such as 1.5 or 1,5.",
        "1,500": "This can be read in two ways. Write 1.5 or 1500.",
        "-1": "Must be 0 or more.",
        "0,5": "Must not exceed “Ceiling”, 0.3.",
    }
    for typed, complaint in complaints.items():
        tab.field("Floor").fill(typed)
        tab.button("Send").click()
        expect(tab.field("Floor")).to_have_accessible_description(complaint)
    assert tab.page.evaluate("sent") == {"floor": "0.5", "max_price_per_kwh": None, "daily": False}
    expect(tab.main.get_by_role("alert")).to_contain_text("Lowest voltage must be at most 1.")
    expect(tab.main).not_to_contain_text("_")
