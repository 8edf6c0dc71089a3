"""The little of SVG that the charts and close maps need. A report has hundreds, so each must be quick."""

from collections.abc import Iterable
from html import escape

from pghotspot.reporting import harmless

INK, QUIET, RULE = "#1c1c1c", "#555555", "#b5b5b5"


def element(name: str, content: str = "", **attributes: object) -> str:
    """Return an element. Its content is markup, and the underscores of its attributes become hyphens."""
    written = "".join(
        f' {key.replace("_", "-")}="{round(value, 1) if isinstance(value, float) else escape(str(value))}"'
        for key, value in attributes.items()
    )
    return f"<{name}{written}>{content}</{name}>" if content else f"<{name}{written}/>"


def text(words: str, x: float, y: float, size: float, anchor: str = "middle", **more: object) -> str:
    """Return a line of plain text, whose baseline is at `y`."""
    content = escape(harmless(" ".join(words.split())))
    return element("text", content, x=x, y=y, font_size=size, text_anchor=anchor, **{"fill": INK} | more)


def drawing(width: float, height: float, parts: Iterable[str]) -> str:
    """Return a whole picture, of a size in points."""
    return element(
        "svg",
        "".join(parts),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width:g} {height:g}",
        width=f"{width:g}pt",
        height=f"{height:g}pt",
        font_family="'DejaVu Sans', Verdana, sans-serif",
    )
