"""A document as the plain data that the templates of PDF and HTML lay out."""

import base64
from datetime import datetime
from typing import Any

from pghotspot.reporting import Table, harmless
from pghotspot.styles import PLACE
from pghotspot.writers.report.charts import bar_chart
from pghotspot.writers.report.document import Block, Command, Document, Listing, Picture, PlacePage, Points


def in_words(value: Any, has_clock: bool) -> str:
    """Return a value of an event as it is printed."""
    if isinstance(value, datetime):
        day = f"{value.year:04d}-{value.month:02d}-{value.day:02d}"
        return f"{day} {value:%H:%M}" if has_clock else day
    return "" if value is None else f"{value:,}" if isinstance(value, int) else " ".join(str(value).split())


def _which(listing: Listing) -> str:
    return "The latest " if "Time" in listing.headings else ""


def listing_title(listing: Listing) -> str:
    """Return the heading of a list of events, which says whether it has them all."""
    if listing.is_whole:
        return f"Its {listing.total}"
    return f"{_which(listing)}{len(listing.rows):,} of its {listing.total}"


def _capitalised(heading: str) -> str:
    """A single letter is a symbol, such as p or z."""
    return heading if len(heading) < 2 else heading[0].upper() + heading[1:]


def _block(block: Block | None) -> dict[str, Any] | None:
    if isinstance(block, Table):
        return (
            {
                "kind": "table",
                "headings": [_capitalised(each.heading) for each in block.columns],
                "numbers": [each.is_number for each in block.columns],
                "lengths": [max(map(len, each.cells)) for each in block.columns],
                "rows": [list(row) for row in zip(*(each.cells for each in block.columns), strict=True)],
            }
            if block.columns
            else None
        )
    if isinstance(block, Picture):
        return {"kind": "picture", "svg": block.svg, "description": block.description}
    if isinstance(block, Command):
        return {"kind": "command", "text": block.text}
    if isinstance(block, Points):
        return {"kind": "points", "items": list(block.items)}
    return {"kind": "paragraph", "text": block} if block else None


def _listing(listing: Listing | None) -> dict[str, Any] | None:
    return listing and {
        "title": listing_title(listing),
        "which": _which(listing),
        "total": listing.total,
        "headings": listing.headings,
        "rows": [[in_words(value, listing.has_clock) for value in row] for row in listing.rows],
        "note": listing.note,
    }


def _place(page: PlacePage) -> dict[str, Any]:
    return vars(page) | {
        "locator": _block(page.locator),
        "close_map": _block(page.close_map),
        "charts": [_block(bar_chart(chart)) for chart in page.charts],
        "listing": _listing(page.listing),
    }


def _printable(value: Any) -> Any:
    """Spell out the control characters of all texts, as no format shows them and some refuse them."""
    if isinstance(value, dict):
        return {key: each if key == "svg" else _printable(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_printable(each) for each in value]
    return harmless(value) if isinstance(value, str) and not value.isprintable() else value


def laid_out(document: Document) -> dict[str, Any]:
    """Return a document as lists, dictionaries and texts. Its logo is a data URI."""
    is_plain = document.table and not isinstance(document.table, Table)
    plain = ("title", "subtitle", "footer", "paper", "answer", "cautions", "key", "fills_pages")
    data = {name: getattr(document, name) for name in plain} | {
        "picture": _block(document.picture),
        "table": _block(Command(document.table) if is_plain else document.table),
        "places": [_place(page) for page in document.places],
        "sections": [
            {"title": each.title, "blocks": list(filter(None, map(_block, each.blocks)))}
            for each in document.sections
        ],
        "colours": {"place": PLACE},
    }
    logo = document.logo and data_uri(document.logo, "image/png")
    return dict(_printable(data), logo=logo)


def data_uri(content: bytes, media_type: str) -> str:
    """Return the address that holds these bytes itself."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
