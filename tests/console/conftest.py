import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.tab import DESKTOP, PATIENCE_MS, Tab
from tests.console.village import open_village

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_FEATURES_OFF = [
    # Chromium draws these parts of each window as web pages, which takes half a second a test.
    "PreloadTopChromeWebUI,InitialWebUI,WebUIReloadButton",
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup",
    # The flag replaces Playwright's own, which keeps the browser off the network and its input steady.
    "MediaRouter,OptimizationHints,Translate,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch",
    "LensOverlay,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,DestroyProfileOnBrowserClose,PaintHolding",
]
QUIET.append(f"--disable-features={','.join(_FEATURES_OFF)}")


# Not for the whole run: Playwright keeps an event loop in this thread, and other tests start their own.
@pytest.fixture(scope="module")
def browser():
    executable = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if executable is None:
        pytest.skip("the console's browser tests need Chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture
def tab(browser, service):
    """Fails its test on a script error, a broken security policy, an outside request or a key in a URL."""
    # The browser is far from every market's time zone, so that a slip into its own time shows.
    with browser.new_context(timezone_id="Pacific/Auckland", viewport=DESKTOP) as context:
        opened = Tab(context, service.url)
        yield opened
    assert opened.problems == []


@pytest.fixture(scope="session")
def village(operator):
    """A congested market whose day is cleared. Tests only read it."""
    market = open_village(operator)
    market.clear_day()
    return market
