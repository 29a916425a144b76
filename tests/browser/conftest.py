"""Headless Chromium, driven by Playwright. Every wait is for a state, and long enough for cores that are busy."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.served import PATIENCE_S

expect.set_options(timeout=1000 * PATIENCE_S)


@pytest.fixture
def new_page():
    """A page's `errors` lists what it logged. CI installs Chromium, so there its absence is a failure too."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None and not os.environ.get("CI"):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-quic"], timeout=1000 * PATIENCE_S
        )

        def opened(**screen):
            tab = browser.new_page(**screen)
            tab.set_default_timeout(1000 * PATIENCE_S)
            tab.errors = []
            tab.on("pageerror", lambda error: tab.errors.append(str(error)))
            tab.on("console", lambda message: message.type == "error" and tab.errors.append(message.text))
            return tab

        yield opened
        browser.close()


@pytest.fixture
def page(new_page):
    return new_page(viewport={"width": 1366, "height": 850})
