"""A browser tab on the console, which notes everything that must never happen there."""

from pathlib import Path

from playwright.sync_api import expect

from tests.support.servers import OPERATOR_KEY

PATIENCE_MS = 60_000
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 390, "height": 844}
AXE = Path(__file__).parent / "node_modules/axe-core/axe.min.js"
_RUN_AXE = """async (runOnly) => {
    const options = { resultTypes: ["violations"], preload: false, ...(runOnly && { runOnly }) };
    return (await axe.run(options)).violations.flatMap(
        ({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
}"""
_SPILLING_CELLS = """() => [...document.querySelectorAll("td")]
    .filter((td) => td.scrollWidth > td.clientWidth + 1 && getComputedStyle(td).overflowX === "visible")
    .map((td) => `${td.textContent} spills out of its cell`)
"""
_REPORT_VIOLATIONS = """
    addEventListener("securitypolicyviolation", ({ violatedDirective, blockedURI }) =>
        console.error(`${violatedDirective} blocked ${blockedURI}`))
"""


class Tab:
    def __init__(self, context, url):
        self.url, self.problems, self._keys = f"{url}/", [], {OPERATOR_KEY}
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(_REPORT_VIOLATIONS)
        context.on("request", self._check_request)
        self.page = context.new_page()
        self.page.on("pageerror", lambda error: self.problems.append(error.stack))
        self.page.on("console", self._check_message)
        self.main, self.dialog = self.page.get_by_role("main"), self.page.get_by_role("dialog")

    def _check_request(self, request):
        is_ours = request.url.removeprefix("blob:").startswith(self.url)
        if not is_ours or any(key in request.url for key in self._keys):
            self.problems.append(f"request for {request.url}")

    def _check_message(self, message):
        # Chromium logs each refusal by the API, and tests provoke those.
        is_refusal = message.text.startswith("Failed to load resource") and "/v1/" in message.location["url"]
        if message.type == "error" and not is_refusal:
            self.problems.append(f"{message.text} at {message.location['url']}")

    def open(self, address="/", key=OPERATOR_KEY, prefix=""):
        self.page.goto(f"{self.url}{prefix}#{address}")
        self.enter_key(key)
        expect(self.page.get_by_role("banner")).to_be_visible()

    def open_as(self, market, name, address="/"):
        self.open(address, market.members[name]["api_key"])

    def use_phone(self):
        self.page.set_viewport_size(PHONE)

    def use_dark(self, is_dark=True):
        """Sets the system's theme, which the console follows."""
        self.page.emulate_media(color_scheme="dark" if is_dark else "light")
        self.page.wait_for_timeout(50)

    def settle(self):
        expect(self.page.locator("[aria-busy=true], .state.loading")).to_have_count(0)

    def accessibility_faults(self, rules=None):
        """What axe finds, if `npm ci` has installed it here, and whatever is too wide for its place."""
        self.settle()
        excess = self.page.evaluate("document.documentElement.scrollWidth - innerWidth")
        faults = [f"the page is {excess} pixels too wide"] if excess > 0 else []
        faults += self.page.evaluate(_SPILLING_CELLS)
        if not AXE.exists():
            return faults
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(f"() => {{ {AXE.read_text()} }}")
        return faults + self.page.evaluate(_RUN_AXE, rules)

    def check_accessibility(self):
        faults = self.accessibility_faults()
        assert not faults, "\n".join([self.page.url, *faults])

    def enter_key(self, key):
        self._keys.add(key)
        self.field("Key").fill(key)
        self.field("Key").press("Enter")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def link(self, name):
        return self.page.get_by_role("link", name=name, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def panel(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def rows(self, table):
        return self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")

    def figure(self, label):
        return self.page.locator(".stats > div", has=self.page.get_by_text(label, exact=True)).locator(
            ".figure"
        )

    def receipt(self, label):
        """A figure on a household's page."""
        return self.page.locator(".receipt > div", has_text=label).locator("dd")

    def expect_heading(self, text):
        expect(self.page.get_by_role("heading", level=1)).to_have_text(text)

    def expect_row(self, row, *cells):
        expect(row.locator("td")).to_have_text(list(cells))

    def series(self, title):
        """What a panel's chart draws, by name."""
        plot = self.panel(title).locator(".js-plotly-plot")
        return {trace["name"]: trace for trace in plot.evaluate("(plot) => plot.data")}

    def choose_file(self, label, name, text):
        self.field(label).set_input_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})

    def download(self, button):
        with self.page.expect_download() as started:
            self.button(button).click()
        return Path(started.value.path()).read_text()
