"""Read the place of each row: a shape, a pair of columns, or a column of WKT or "(lat, lon)"."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from pghotspot.crs import parse_crs
from pghotspot.errors import InputError
from pghotspot.readers.options import SourceOptions
from pghotspot.readers.table import Batch, Table, listed
from pghotspot.readers.values.angles import unpacked, written_angles
from pghotspot.readers.values.columns import find_column
from pghotspot.readers.values.nested import cells_of
from pghotspot.readers.values.numbers import Floats, is_blank, parse_numbers
from pghotspot.readers.values.text_values import as_text, column_of, flags, is_text

WKT = r"(?i)^(srid=\d+;)?\s*(multi|geometry)?(point|linestring|polygon|collection)[ zm]*\("
WKT += r"|^0[01][0-9a-f]{40,}$"  # or WKB in hex, as PostGIS prints it
NUMBER = r"[+-]?\d+(?:\.\d+)?"
PAIR = rf"(?:^|[(\[])\s*(?P<first>{NUMBER})\s*[,; ]\s*(?P<second>{NUMBER})\s*[)\]]?$"


class Place(NamedTuple):
    """The columns that hold each row's place. If there are none, the table's own shapes do."""

    columns: tuple[str, ...] = ()
    in_degrees: bool = False  # by the look of the columns
    swapped: bool = False
    scale: tuple[float, float] = (1, 1)  # of x and y
    angles: str | None = None  # how degrees are packed with their minutes
    decimals: int = 0  # how many of the last digits of packed angles are decimals

    @property
    def plain(self) -> "Place":
        """The same place, with its numbers as they are written."""
        return Place(self.columns, self.in_degrees, self.swapped)

    def __str__(self) -> str:
        if len(self.columns) == 2:
            return f"x from {self.columns[self.swapped]!r}, y from {self.columns[not self.swapped]!r}"
        return f"places from {self.columns[0]!r}" if self.columns else "places from the file's geometry"


class Points(NamedTuple):
    """The coordinates of a batch's rows, and by row index the reason why some have none."""

    x: Floats
    y: Floats
    faults: dict[int, str]


def _share(column: pa.Array, pattern: str) -> float:
    """Return the share of a column's first filled cells that match a pattern."""
    texts = column.drop_null()[:2000]
    return (
        float(flags(pc.match_substring_regex(texts, pattern)).mean()) if is_text(texts) and len(texts) else 0
    )


def _holds_pairs(column: pa.Array) -> bool:
    # The point or the bracket tells a pair from one number with a decimal comma.
    return min(_share(column, PAIR), _share(column, r"\.\d+\s*[,; ].*\.|[)\]]$")) > 0.5


def whole_place_columns(sample: Batch) -> list[str]:
    """Return the columns that mostly hold WKT, or else those that mostly hold pairs of numbers."""
    names = sample.cells.column_names
    drawn = [name for name in names if _share(column_of(sample, name), WKT) > 0.5]
    return drawn or [name for name in names if _holds_pairs(column_of(sample, name))]


def one_column(sample: Batch, name: str) -> Place:
    """Describe a column of whole places. In a pair of degrees the latitude is first, as on web maps."""
    if _share(cells_of(sample, name), PAIR) <= _share(cells_of(sample, name), WKT):
        return Place((name,))
    x, y, _ = read_points(sample, Place((name,)), ".")
    in_degrees = bool(np.nanmedian(np.abs([x, y])) <= 180)
    return Place((name,), in_degrees, in_degrees)


def find_shapes(table: Table, options: SourceOptions, what: str, hint: str) -> tuple[str | None, CRS]:
    """Return the column of WKT that holds a table's lines or polygons, and their CRS.

    The column is None if the table has shapes of its own. `what` and `hint` are the words for an error.
    """
    sample = next((batch for batch in table.batches() if batch.size), None)
    if sample is None:
        raise InputError(f"The source holds no {what}.", hint)
    shapes = options.place and find_column(table.columns, options.place, "--place")
    if not shapes and not table.has_shapes:
        found = whole_place_columns(sample)
        if len(found) != 1:
            raise InputError(
                f"No one column holds the {what}. The columns are: {listed(table.columns)}.",
                "Name a column of WKT with --place.",
            )
        shapes = found[0]
    crs = parse_crs(options.crs) if options.crs else table.crs
    if crs is None:
        raise InputError(
            "The source states no CRS, so its lengths are unknown.",
            "Give it with --crs. Longitude and latitude are --crs EPSG:4326.",
        )
    return shapes, crs


def read_shapes(batch: Batch, column: str | None, *, close_rings: bool = False) -> Any:
    """Return a batch's shapes as Shapely geometries, with None for one that is missing or unreadable."""
    each = partial(_each, on_invalid="fix" if close_rings else "ignore")
    with np.errstate(all="ignore"):
        if column is None:
            assert batch.shapes is not None
            return each(shapely.from_wkb, batch.shapes)
        texts = as_text(cells_of(batch, column))
        texts = pc.replace_substring_regex(texts, r"(?i)^srid=\d+;", "")
        is_hex = pc.match_substring_regex(texts, "^[0-9A-Fa-f]+$")
        drawn = each(shapely.from_wkt, pc.if_else(is_hex, None, texts))
        return np.where(flags(is_hex), each(shapely.from_wkb, pc.if_else(is_hex, texts, None)), drawn)


def _each(parse: Any, values: pa.Array, on_invalid: str) -> Any:
    values = np.array(values.to_pylist(), object)
    try:
        return parse(values, on_invalid=on_invalid)
    except NotImplementedError as error:
        raise InputError(
            "It holds curves, which are not read.", "Convert them to straight segments."
        ) from error


def _coordinates(column: pa.Array, mark: str | None) -> Floats:
    values = parse_numbers(column, mark)
    if is_text(column) and len(odd := np.flatnonzero(np.isnan(values))) > column.null_count:
        values[odd] = written_angles(column.take(odd))
    return values


def converted(x: Floats, y: Floats, place: Place) -> tuple[Floats, Floats]:
    """Scale coordinates, and unpack their degrees and minutes, as far as the place says so."""
    if place.scale != (1, 1):
        x, y = np.round(x * place.scale[0], 12), np.round(y * place.scale[1], 12)
    if place.angles:
        x, y = (unpacked(axis, place.angles, place.decimals) for axis in (x, y))
    return x, y


def read_points(batch: Batch, place: Place, mark: str | None) -> Points:
    """Read each row's coordinates, with `mark` as the decimal mark. A row with a fault gets NaN."""
    columns = [cells_of(batch, name) for name in place.columns]
    blank, other = np.zeros((2, batch.size), bool)
    if len(columns) == 2:
        x, y = (_coordinates(column, mark) for column in columns)
    elif columns and _share(columns[0], PAIR) > _share(columns[0], WKT):
        x, y = (parse_numbers(part, ".") for part in pc.extract_regex(columns[0], PAIR).flatten())
    else:
        shapes = read_shapes(batch, place.columns[0] if columns else None)
        blank = shapely.is_empty(shapes) | (shapely.is_missing(shapes) & (not columns))
        other = shapely.get_num_coordinates(shapes) > 1
        x, y = np.where(other, np.nan, shapely.bounds(shapes)[:, :2].T)
    with np.errstate(all="ignore"):
        x, y = converted(*((y, x) if place.swapped else (x, y)), place)
    bad = np.flatnonzero(~(np.isfinite(x) & np.isfinite(y)))
    blank = np.logical_or.reduce([blank[bad], *(is_blank(column.take(bad)) for column in columns)])
    reasons = np.select([blank, other[bad]], ["no place", "not a point"], "unreadable place")
    x[bad] = y[bad] = np.nan
    return Points(x, y, dict(zip(bad.tolist(), reasons.tolist(), strict=True)))
