"""The first page of help, which groups the commands by the user's question."""

from typing import Any

from typer.core import TyperGroup

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import CHANGE, FIRST, PATTERN, TRUST, WHERE

SECTIONS: dict[str, dict[str, str | None]] = {
    FIRST: {
        "demo": "See it work. With --town it needs no data of yours.",
        "network": "Load your streets: network add NAME FILE",
        "events": "Load your crashes, crimes or calls: events add NAME FILE",
        "...": None,
        "report": "Write a PDF, a web page or a workbook to hand on.",
        "ask": 'Or ask in plain words: "the ten worst places since 2022"',
    },
    WHERE: {"...": None, "total": "How many are there, in all or by year, hour or kind?"},
    CHANGE: {"...": None},
    PATTERN: {"...": None},
    TRUST: {"check": "What in the data may mislead?", "...": None},
    "How do I see and share a result?": {
        "serve": "Open the web map.",
        "qgis": "Write a styled QGIS project.",
        "qgis-plugin": "Write the plugin, to work from within QGIS.",
        "export": "Write a run to a file or a picture.",
        "runs": "List, show, cancel and remove runs.",
        "mcp": "Offer the analyses to an AI assistant.",
    },
    "What else can I load?": {
        "areas": "Wards, tracts and other polygons.",
        "blocks": "The blocks between the streets, as areas.",
        "lanes": "Lane-level maps.",
        "source": "Who gave the events, and on what terms.",
    },
    "How do I keep it current?": {
        "feed": "Pull new events on a schedule.",
        "analysis": "Redo an analysis whenever the events change.",
        "alerts": "Show the new places that those have found.",
        "webhook": "Have alerts posted to an address.",
        "worker": "Do that work, and queued runs.",
        "status": "Show what is queued, at work or stale.",
        "db": "Start, stop, name and upgrade the database.",
    },
}
"""Each section's commands with a line on each. The analyses that declare it as their topic stand at "..."."""


def overview() -> dict[str, dict[str, str]]:
    """Return the commands of each section, in order, with their lines."""
    found: dict[str, dict[str, str]] = {}
    for heading, commands in SECTIONS.items():
        own = {each.command: each.question for each in ANALYSES.values() if each.topic == heading}
        found[heading] = {}
        for name, line in commands.items():
            found[heading] |= {name: line} if line else own
    return found


class Overview(TyperGroup):
    """The program's own group of commands."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        sections = overview()
        width = max(len(name) for commands in sections.values() for name in commands)
        for heading, commands in sections.items():
            formatter.write_paragraph()
            formatter.write_text(heading)
            with formatter.indentation():
                formatter.write_dl([(name.ljust(width), line) for name, line in commands.items()])
