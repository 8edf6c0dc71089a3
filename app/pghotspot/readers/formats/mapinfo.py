"""MapInfo TAB and MIF, through GDAL. A TAB file can also be a view of other files, which is not read."""

import re
from pathlib import Path

from pghotspot.errors import InputError
from pghotspot.readers.formats.gdal import link_sidecars, read_layer
from pghotspot.readers.table import Request, Table
from pghotspot.scratch import link_or_copy

SIDECARS = {"tab": (".dat", ".map", ".id"), "mif": (".mid",)}
NATIVE = re.compile(
    rb"""^\s*Type\s+"?(?:NATIVE|LINKED)"?\s+Charset\s+("[\w-]+")\s+"""
    rb"(?:Description[^\n]*\s+)?Fields\s+(\d{1,4})[ \t]*\r?\n",
    re.IGNORECASE | re.MULTILINE,
)
FIELD = re.compile(rb"\s*([^\s<\"\\]+\s+[A-Za-z]+\s*(?:\([\d, ]+\))?)[^;]*;\s*")


def read_mapinfo(path: Path, kind: str, request: Request, scratch: Path) -> Table:
    """Read a file whose `kind` is "tab" or "mif", with the files of the same name that lie beside it."""
    link = scratch / f"source.{kind}"
    with path.open("rb") as file:
        head = file.read(1 << 20)
    if kind == "tab":
        link.write_bytes(_plain_definition(head))
    elif re.search(rb"<[A-Za-z?]", head[:16384]):  # another of GDAL's drivers could take it for its own
        raise InputError("This MIF file has XML in it.", "Save it as a GeoPackage.")
    else:
        link_or_copy(link, path)
    link_sidecars(path, link, SIDECARS[kind])
    for suffix in SIDECARS[kind]:
        if not link.with_suffix(suffix).exists():
            raise InputError(
                f"Its {suffix} file is missing.",
                f"Keep the .{kind} and {', '.join(SIDECARS[kind])} together.",
            )
    return read_layer(link, None, request, request.encoding)


def _plain_definition(text: bytes) -> bytes:
    """Write the definition anew with its columns alone, so that it can name no other file."""
    found = NATIVE.search(text)
    lines = text[found.end() :].splitlines()[: int(found[2])] if found else []
    fields = [field[1] for line in lines if (field := FIELD.fullmatch(line))]
    if not found or len(fields) != int(found[2]) or re.search(rb'(?i)IsSeamless"\s*=\s*"TRUE', text):
        raise InputError(
            "This TAB file is not a native table: it may be a view, a raster or a link to other files.",
            "Save a copy as a native table, or as a GeoPackage.",
        )
    head = b"!table\n!version 900\n!charset %s\n\nDefinition Table\n" % found[1].strip(b'"')
    columns = b"".join(b"    %s ;\n" % field for field in fields)
    return head + b"  Type NATIVE Charset %s\n  Fields %s\n" % (found[1], found[2]) + columns
