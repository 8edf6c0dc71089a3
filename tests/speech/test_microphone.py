"""From Chromium's microphone, which plays a file, to the text."""

import shutil
import socket
import threading

import httpx
import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

from pghotspot import limits
from pghotspot.service.speech import spoken_names
from pghotspot.store.database import Database
from pghotspot.web.access import access_for
from pghotspot.web.app import make_app
from tests.maps.conftest import OPTIONS
from tests.processes import wait_until
from tests.speech.recordings import QUESTION, words

WIRE = """async () => {
    const { microphone } = await import("/static/microphone.js");
    const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (wanted) => (window.stream = await open(wanted));
    const button = Object.assign(document.createElement("button"), { textContent: "Speak" });
    document.body.replaceChildren(button);
    microphone(button, (text) => (window.heard = text), (error) => (window.failed = error.message));
}"""


@pytest.fixture
def served(crashes, url):
    """The address of the web map, its token, and its database."""
    database, access = Database(url).for_a_service(), access_for("127.0.0.1", [], [])
    app = make_app(database, access)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listening:
        thread = threading.Thread(target=server.run, args=[[listening]])
        thread.start()
        yield f"http://127.0.0.1:{listening.getsockname()[1]}", access.token, database
        server.should_exit = True
        thread.join()
    database.close()


def test_the_route_takes_only_a_recording_of_fair_size_with_the_token(served, monkeypatch):
    address, token, database = served
    assert {"crashes", "bike", "car"} <= set(spoken_names(database))
    assert httpx.post(f"{address}/api/speech", content=b"x").status_code == 401
    monkeypatch.setattr(limits, "RECORDING_BYTES", 1000)
    for size, said in ((1000, "is not sound"), (1001, "limit of 1,000 bytes")):
        answer = httpx.post(
            f"{address}/api/speech",
            content=b"x" * size,
            headers={"Authorization": f"Bearer {token}"},
            timeout=180,
        )
        assert answer.status_code == 400
        assert said in answer.json()["error"]


def test_the_button_records_a_question_and_lets_go_of_the_microphone(served, spoken):
    if not (program := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    address, token, _ = served
    played = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={spoken}%noloop"]
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=program, args=[*OPTIONS, *played]).new_page()
        page.goto(f"{address}/health#token={token}")
        page.evaluate(WIRE)
        button = page.get_by_role("button")
        page.context.grant_permissions([])
        button.click()
        assert "Allow it for this page" in wait_until(lambda: page.evaluate("window.failed"))
        page.evaluate("delete window.failed")

        page.context.grant_permissions(["microphone"])
        button.click()
        expect(button).to_have_attribute("aria-pressed", "true")
        wait_until(lambda: page.evaluate("stream.getTracks()[0].stats.deliveredFramesDuration") > 4500)
        button.click()
        heard = wait_until(lambda: page.evaluate("window.heard ?? window.failed"))
        assert words(heard).endswith(
            QUESTION.partition("places")[2]
        )  # the file starts before the recorder does
        expect(button).to_have_attribute("aria-pressed", "false")
        assert page.evaluate("stream.getTracks().map((track) => track.readyState)") == ["ended"]
