import json
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.maps.browser import PATIENCE
from tests.processes import wait_until

OPTIONS = [
    "--disable-gpu",  # the map is still drawn, by SwiftShader, which would be slow at the rest of the page
    "--enable-unsafe-swiftshader",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # as if offline
]


@pytest.fixture(scope="module")
def chromium():
    """One for a file of tests. Playwright holds the thread's event loop, which other tests need."""
    if not (program := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=OPTIONS)
        yield browser
        browser.close()


@pytest.fixture
def page(chromium):
    # All is drawn in software, so it has few pixels, and jumps where it would fly.
    opened = chromium.new_page(
        viewport={"width": 1000, "height": 700}, reduced_motion="reduce", device_scale_factor=0.5
    )
    opened.set_default_timeout(PATIENCE)
    errors, opened.asked = [], []
    opened.on("pageerror", lambda error: errors.append(error))
    opened.on("request", lambda request: opened.asked.append(request.url))
    yield opened
    assert errors == []
    assert opened.evaluate("window.broken") is None
    assert opened.locator("img:not([src^='blob:'])").count() == 0
    opened.close()


@pytest.fixture
def serve(url, start):
    """Start `pghotspot serve` on a free port. Gives its address, and the token that it printed."""

    def start_server(*options, database=url):
        process = start(database, "--json", "serve", "--port", 0, *options)
        printed = (
            wait_until(lambda: process.poll() is not None or "}\n" in process.log.read_text())
            and process.log.read_text()
        )
        address = urlsplit(json.loads(printed)["url"])
        return f"http://{address.netloc}", address.fragment.removeprefix("token="), process

    return start_server
