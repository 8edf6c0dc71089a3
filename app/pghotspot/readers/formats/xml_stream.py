"""Stream the elements of an XML file. The parser fetches nothing, and entity definitions are refused."""

import re
from collections.abc import Container, Generator, Iterator
from pathlib import Path
from typing import cast
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from pghotspot.errors import InputError
from pghotspot.readers.formats.encodings import find_encoding, marked_encoding, read_blocks


def tag(element: Element) -> str:
    """Return an element's name without its namespace."""
    return element.tag.rpartition("}")[2]


def elements(
    path: Path, wanted: Container[str], encoding: str | None
) -> Generator[tuple[Element, list[Element]], None, None]:
    """Yield each element that has a `wanted` name, with the list of its ancestors.

    The element is then removed from the tree, so that memory does not grow with the file.
    """
    with path.open("rb") as file:
        head = file.read(4096)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", head, re.IGNORECASE)
    if not encoding and declared and not marked_encoding(head):
        encoding = declared[1].decode()
    parser: ElementTree.XMLPullParser[Element] = ElementTree.XMLPullParser(["start", "end"])
    above: list[Element] = []
    tail = ""
    try:
        for block, _ in read_blocks(path, find_encoding(path, encoding)):
            if "<!ENTITY" in tail + block:
                raise InputError(
                    "The file defines XML entities, which are not read.", "Export it again without."
                )
            parser.feed(block if tail else block.lstrip())
            tail = block[-10:]
            for event, element in cast(Iterator[tuple[str, Element]], parser.read_events()):
                if event == "start":
                    above.append(element)
                    continue
                above.pop()
                if tag(element) in wanted and above:
                    yield element, above
                    above[-1].remove(element)
        parser.close()
    except ElementTree.ParseError as error:
        raise InputError(f"The file is not valid XML: {error}.", "Save or fetch it again.") from error
