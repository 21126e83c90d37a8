"""The page, in a real browser."""

import pytest
from playwright.sync_api import sync_playwright

from tests.browser import PATIENCE_MS
from tests.serving import needs


@pytest.fixture(scope="module")
def browser():
    chromium = needs("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, live_server, tmp_path, monkeypatch):
    """A test's files, and the commands that it runs, are in the current folder."""
    monkeypatch.chdir(tmp_path)
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.set_default_timeout(PATIENCE_MS)
    faults, addresses = [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda m: "Security Policy" in m.text and faults.append(m.text))
    page.on("request", lambda request: addresses.append(request.url.removeprefix("blob:")))
    page.goto(live_server)
    yield page
    page.close()
    assert faults == []
    assert all(address.startswith("http://127.0.0.1:") for address in addresses)
