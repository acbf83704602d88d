"""Real Chromium for tests. Import the `browser` fixture into a test module or its conftest."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

# Without these, Chromium calls its maker's hosts at every start.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    """Module scope, because Playwright keeps an event loop running in this thread for as long as it is open."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
    if not found:
        if os.environ.get("CI"):
            pytest.fail("Chromium must be on PATH in CI")
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=found, args=FLAGS)
        yield launched
        launched.close()
