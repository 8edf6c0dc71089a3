"""The SDK's own client, talking to a real `pghotspot mcp` over standard input and output."""

import asyncio
import json
import os

import pytest
from mcp import Client, StdioServerParameters

from tests.processes import PROGRAM


class Assistant:
    """Call it with a tool's name and arguments, for the answer."""

    def __init__(self, client):
        self.client, self.runner = client, asyncio.Runner()
        self._is_connected, self._is_done = asyncio.Event(), asyncio.Event()
        self._held = self.runner.get_loop().create_task(self._hold())
        self.runner.run(self._is_connected.wait())

    async def _hold(self):
        """The client must be left in the task that entered it."""
        try:
            async with self.client:
                self._is_connected.set()
                await self._is_done.wait()
        finally:
            self._is_connected.set()

    def close(self):
        self._is_done.set()
        with self.runner:
            self.runner.get_loop().run_until_complete(self._held)

    def tools(self):
        return {each.name: each for each in self.runner.run(self.client.list_tools()).tools}

    def result(self, name, arguments, **how):
        return self.runner.run(self.client.call_tool(name, arguments, **how))

    def __call__(self, name, /, **arguments):
        result = self.result(name, arguments)
        assert not result.is_error, result.content
        assert json.loads(result.content[0].text) == result.structured_content
        return result.structured_content

    def refused(self, name, /, **arguments):
        result = self.result(name, arguments)
        assert result.is_error, result.content
        return result.content[0].text

    def all_rows(self, **arguments):
        """Every row of a layer, and how many pages that took."""
        rows, pages, offset = [], 0, 0
        while offset is not None:
            page = self("results", offset=offset, **arguments)
            rows += [dict(zip(page["columns"], row, strict=True)) for row in page["rows"]]
            pages, offset = pages + 1, page["next_offset"]
        return rows, pages


@pytest.fixture
def assistant(tmp_path):
    """Gives a function that starts a server in `tmp_path`, and connects to it."""
    made = []

    def connect(url, *options, mode="auto"):
        server = StdioServerParameters(
            command=PROGRAM,
            args=["mcp", *map(str, options)],
            env={**os.environ, "PGHOTSPOT_URL": url, "PGHOTSPOT_HOME": str(tmp_path / "home")},
            cwd=tmp_path,
        )
        made.append(Assistant(Client(server, mode=mode)))
        return made[-1]

    yield connect
    for each in made:
        each.close()
