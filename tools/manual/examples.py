"""Runs the manual's `console` blocks, and puts what the commands really print under each.

The tutorial's first block makes the town. Every page then starts from its own copy of that database and
folder, so that no page depends on another.
"""

import contextlib
import io
import math
import os
import re
import shlex
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from unittest.mock import patch

import pypdfium2
from PIL import Image, ImageOps

from pghotspot.cli import terminal
from pghotspot.cli.main import app
from tools.manual import DOCS

TUTORIAL = DOCS / "tutorial.md"
BLOCK = re.compile(r"(?<=^```console\n).*?(?=^```$)", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)", re.MULTILINE)
PICTURE = re.compile(r"^!\[.*\]\((.*pictures/(.*))\)", re.MULTILINE)


def pages() -> list[Path]:
    """List the pages that have examples to run."""
    return [page for page in sorted(DOCS.rglob("*.md")) if BLOCK.search(page.read_text(encoding="utf-8"))]


def run_pages(
    chosen: Sequence[Path], new_database: Callable[[str | None], str], scratch: Path
) -> Iterator[tuple[Path, str, dict[Path, Path]]]:
    """Run the examples of each page, and give the page, its text with their output, and its pictures.

    `new_database` gives the address of a copy of the database at an address, or of an empty one for None.
    Each picture that a page shows from docs/pictures is paired with the one that its commands drew.
    """
    first = BLOCK.findall(TUTORIAL.read_text(encoding="utf-8"))[0]
    town = new_database(None)
    (scratch / "town").mkdir()
    with contextlib.chdir(scratch / "town"):
        known = {first: _run_block(first, town)}
    for number, page in enumerate(chosen):
        folder, url = shutil.copytree(scratch / "town", scratch / str(number)), new_database(town)
        text = page.read_text(encoding="utf-8")
        with contextlib.chdir(folder):
            shown = iter([known.get(block) or _run_block(block, url) for block in BLOCK.findall(text)])
        pictures = {
            (page.parent / link).resolve(): _drawn(folder, name) for link, name in PICTURE.findall(text)
        }
        before, *others = BLOCK.split(text)
        yield page, before + "".join(next(shown) + after for after in others), pictures


def _drawn(folder: Path, name: str) -> Path:
    """Find the picture that a page's commands drew, or else make it of the first two pages of their PDF."""
    if found := next(folder.rglob(name), None):
        return found
    source = next(folder.rglob(Path(name).with_suffix(".pdf").name))
    with pypdfium2.PdfDocument(source) as pdf:
        pages = [ImageOps.expand(pdf[number].render(1.6).to_pil(), 1, "#999999") for number in (0, 1)]
    both = Image.new("RGB", (2 * pages[0].width + 16, pages[0].height), "white")
    for at, each in zip((0, pages[0].width + 16), pages, strict=True):
        both.paste(each, (at, 0))
    both.save(source.with_name(name))
    return source.with_name(name)


def _run_block(block: str, url: str) -> str:
    return "".join(f"$ {command}\n{_run(command, url)}" for command in COMMAND.findall(block))


def _run(command: str, url: str) -> str:
    """Do one command in this process, and return all that a terminal would be left showing."""
    match shlex.split(command.replace("\\\n", " "), comments=True):
        case ["cd", folder]:
            os.chdir(folder)
            return ""
        case ["head", "-n", count, name]:
            return "".join(Path(name).read_text(encoding="utf-8").splitlines(keepends=True)[: int(count)])
        case ["pghotspot", *arguments]:
            return _pghotspot(arguments, url)
    raise ValueError(f"A console block can run pghotspot, cd and head -n, but not `{command}`.")


def _pghotspot(arguments: list[str], url: str) -> str:
    screen = io.StringIO()
    with (
        contextlib.redirect_stdout(screen),
        contextlib.redirect_stderr(screen),
        patch.dict(
            os.environ, PGHOTSPOT_URL=url, PGHOTSPOT_BY_RUN="", PGHOTSPOT_HOME=str(Path("home").absolute())
        ),
        # Lines of progress depend on the machine's speed, and a terminal shows a passing bar instead.
        patch.object(terminal, "LINE_SECONDS", math.inf),
    ):
        status = app(arguments, prog_name="pghotspot", standalone_mode=False)
    if status:
        raise RuntimeError(f"The example `pghotspot {shlex.join(arguments)}` failed:\n{screen.getvalue()}")
    return screen.getvalue()
