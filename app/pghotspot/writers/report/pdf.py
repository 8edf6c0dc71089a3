"""A report as PDF, by Typst. Its text reaches the template as data, so none of it is read as markup."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import typst

from pghotspot.errors import InputError
from pghotspot.writers.report.document import Document
from pghotspot.writers.report.layout import laid_out

TEMPLATES = Path(__file__).parent / "templates"
LOGO_FORMATS = {b"\x89PNG": "png", b"\xff\xd8": "jpg", b"GIF8": "gif", b"RIFF": "webp"}


@cache
def _fonts() -> Any:
    """Matplotlib brings DejaVu Sans to every machine. The system's fonts serve for the scripts it lacks."""
    package = find_spec("matplotlib")
    assert package
    assert package.origin
    return typst.Fonts(font_paths=[Path(package.origin).parent / "mpl-data" / "fonts" / "ttf"])


def _compile(template: str, data: object, **options: Any) -> Any:
    given = {"data": json.dumps(data, ensure_ascii=False)}
    return typst.compile(
        TEMPLATES / template, root=TEMPLATES, font_paths=_fonts(), sys_inputs=given, **options
    )


def as_pdf(document: Document) -> bytes:
    """Return a report as a tagged PDF, with its fonts within."""
    data = laid_out(document) | {"logo": document.logo and list(document.logo)}
    return bytes(_compile("report.typ", data, format="pdf"))


def as_pngs(svgs: Sequence[str], ppi: float) -> list[bytes]:
    """Return pictures as pixels, at so many to the inch."""
    pages = _compile("pictures.typ", list(svgs), format="png", ppi=ppi) if svgs else []
    return [pages] if isinstance(pages, bytes) else list(pages)


def logo_as_png(content: bytes) -> bytes:
    """Draw a logo anew at the size that print needs, so that only its look is passed on."""
    form = next((name for head, name in LOGO_FORMATS.items() if content.startswith(head)), "svg")
    try:
        return bytes(_compile("logo.typ", {"content": list(content), "format": form}, format="png", ppi=400))
    except typst.TypstError as error:
        raise InputError(
            "The logo is no picture that can be read.", "Give a PNG, JPEG or SVG file."
        ) from error
