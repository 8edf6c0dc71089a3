"""Stream the elements of an XML file. The parser fetches nothing, and entity definitions are refused."""

import re
from collections.abc import Container, Generator, Iterator
from itertools import chain
from pathlib import Path
from typing import cast
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.formats.encodings import find_encoding, marked_encoding, read_blocks


def tag(element: Element) -> str:
    """Return an element's name without its namespace."""
    return element.tag.rpartition("}")[2]


def _events(path: Path, encoding: str | None) -> Iterator[Iterator[tuple[str, Element]]]:
    """Yield, for each block of the file, the starts and ends of the elements in it."""
    with path.open("rb") as file:
        head = file.read(4096)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", head, re.IGNORECASE)
    if not encoding and declared and not marked_encoding(head):
        encoding = declared[1].decode()
    parser: ElementTree.XMLPullParser[Element] = ElementTree.XMLPullParser(["start", "end"])
    tail = ""
    for block, _ in read_blocks(path, find_encoding(path, encoding)):
        if "<!ENTITY" in tail + block:
            raise InputError("The file defines XML entities, which are not read.", "Export it again without.")
        parser.feed(block if tail else block.lstrip())
        tail = block[-10:]
        yield cast(Iterator[tuple[str, Element]], parser.read_events())
    parser.close()


def _invalid(error: ElementTree.ParseError) -> InputError:
    return InputError(f"The file is not valid XML: {error}.", "Save or fetch it again.")


def elements(
    path: Path, wanted: Container[str], encoding: str | None
) -> Generator[tuple[Element, list[Element]], None, None]:
    """Yield each element that has a `wanted` name, with the list of its ancestors.

    The element is then removed from the tree, so that memory does not grow with the file.
    """
    above: list[Element] = []
    try:
        for event, element in chain.from_iterable(_events(path, encoding)):
            if event == "start":
                above.append(element)
                continue
            above.pop()
            if tag(element) in wanted and above:
                yield element, above
                above[-1].remove(element)
    except ElementTree.ParseError as error:
        raise _invalid(error) from error


def children_of_root(path: Path, deepest: int) -> Iterator[Element]:
    """Yield each child of the root, with no namespaces in it, and refuse nesting beyond `deepest` levels."""
    above: list[Element] = []
    try:
        for event, element in chain.from_iterable(_events(path, None)):
            if event == "start":
                element.tag = tag(element)
                above.append(element)
                if len(above) > deepest:
                    limits.refuse("The nesting of its XML", deepest, "levels", "Export the map again.")
                continue
            above.pop()
            if len(above) == 1:
                yield element
                above[0].clear()
    except ElementTree.ParseError as error:
        raise _invalid(error) from error
