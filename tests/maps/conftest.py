import json
from urllib.parse import urlsplit

import pytest

from tests.processes import wait_until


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
