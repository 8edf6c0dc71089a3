"""A report as one HTML file, which holds its own pictures, runs no script and asks for nothing."""

from functools import cache
from pathlib import Path

import jinja2

from pghotspot.writers.report.document import Document
from pghotspot.writers.report.layout import data_uri, laid_out


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["as_address"] = lambda svg: data_uri(svg.encode(), "image/svg+xml")
    return environment.get_template("report.html")


def as_html(document: Document) -> bytes:
    """Return a report as a page in UTF-8."""
    return _template().render(laid_out(document)).encode()
