"""The schemes of a study: what was built, on which sites, and when."""

import json
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from pghotspot.analyses.evaluate import Evaluate
from pghotspot.analyses.shared.periods import local_days
from pghotspot.analyses.shared.sites import SiteMap
from pghotspot.engine.graph import Flags, Ints
from pghotspot.engine.lixels import Stretches
from pghotspot.errors import InputError
from pghotspot.readers.values.columns import find_column, usual_column
from pghotspot.readers.values.text_values import value_text, without_blanks
from pghotspot.readers.values.times import TimeFormat, find_order, parse_times

BESIDE = 15.0
"""A line treats the street within so many metres of it."""

FARTHEST = 50.0
"""A shape that covers no site takes the nearest, up to so many metres away."""

NO_DAY = -(10**7)
SPANS = ("%Y", "%Y-%m", "%Y/%m", "%m/%Y", "%m.%Y", "%B %Y", "%b %Y")
NAMES = ("name", "scheme", "title", "project", "location", "site", "nom", "id")


class Schemes(NamedTuple):
    """The rows of the file of sites. Days are since 1970, or NO_DAY."""

    shapes: Any  # in degrees, or None
    properties: list[dict[str, Any]]
    columns: list[str]
    begun: Ints  # the first day of building
    opened: Ints  # the first day on which it was certainly open

    def texts(self, column: str) -> list[str | None]:
        """Return the values of one column."""
        return [(value_text(row.get(column)) or "").strip() or None for row in self.properties]

    def names(self) -> list[str | None]:
        """Return what the file calls each scheme, if it has a column for that."""
        column = usual_column(self.columns, NAMES)
        return self.texts(column) if column else [None] * len(self.shapes)


def read_schemes(features: list[dict[str, Any]], given: Evaluate, zone: str) -> Schemes:
    """Read GeoJSON features, and their dates in the dataset's time zone."""
    drawn = [json.dumps(each["geometry"]) if each.get("geometry") else None for each in features]
    shapes = shapely.force_2d(shapely.from_geojson(np.array(drawn, object), on_invalid="ignore"))
    if not (np.abs(shapely.get_coordinates(shapes)) <= [360, 90]).all():
        raise InputError(
            "The sites are not in longitude and latitude, in the CRS that they state.",
            "GeoJSON must be in degrees. For a file, give its true CRS with --crs.",
        )
    properties: list[dict[str, Any]] = [
        each["properties"] if isinstance(each.get("properties"), dict) else {} for each in features
    ]
    columns = list(dict.fromkeys(name for row in properties for name in row))
    nothing = np.empty(0, np.int64)
    found = Schemes(shapely.make_valid(shapes), properties, columns, nothing, nothing)

    named = {"--opened": given.opened} | ({"--started": given.started} if given.started else {})
    dates = {name: found.texts(find_column(columns, name, option)) for option, name in named.items()}
    cells = [pa.array(texts, pa.string()) for texts in dates.values()]
    how = TimeFormat(zone, given.date_order or find_order(cells, given.opened, None), bool(given.date_order))
    earliest, opened = _days(dates[given.opened], given.opened, how)
    begun = np.where(opened == NO_DAY, NO_DAY, earliest - given.building_days)
    if given.started:
        started = _days(dates[given.started], given.started, how)[0]
        if len(wrong := np.flatnonzero((started > opened) & (opened != NO_DAY))):
            raise InputError(
                f"Row {wrong[0] + 1} of the sites was started after it opened.",
                "Mend its dates, or swap --started and --opened.",
            )
        begun = np.where(started == NO_DAY, begun, started)
    return found._replace(begun=begun, opened=opened)


def _span(text: str) -> tuple[np.datetime64, np.datetime64] | None:
    """Return the first month of a year or a month that is written without a day, and the month after it."""
    for form in SPANS:
        with suppress(ValueError):
            month = np.datetime64(datetime.strptime(text, form), "M")
            return month, month + (12 if form == "%Y" else 1)
    return None


def _days(texts: list[str | None], column: str, how: TimeFormat) -> tuple[Ints, Ints]:
    """Return the first day that each date may mean, and the first by which it has certainly come.

    They are the same for a day. For a year or a month they are its first, and the one after its last.
    """
    spans = [_span(text or "") for text in texts]
    cells = pa.array([None if span else text for text, span in zip(texts, spans, strict=True)], pa.string())
    cells = without_blanks(cells)
    times, is_unreadable, _ = parse_times(cells, None, how)
    if len(wrong := np.flatnonzero(is_unreadable)):
        raise InputError(
            f"Row {wrong[0] + 1} of the sites has {(texts[wrong[0]] or '')[:60]!r} in {column!r}, which is "
            "no date.",
            "Write it as 2022-06-30, 2022-06 or 2022, or leave it empty.",
        )
    first = np.where(
        times.is_null().to_numpy(zero_copy_only=False), NO_DAY, local_days(times.fill_null(0), how.zone)
    )
    sure = first.copy()
    for row, span in enumerate(spans):
        if span:
            first[row], sure[row] = np.array(span).astype("datetime64[D]").astype(int)
    return first, sure


def treated_sites(sites: SiteMap, shapes: Any, reach: float) -> tuple[Ints, Ints]:
    """Return each pair of a scheme and a site that it treats, in the order of the schemes.

    A line or a polygon treats the sites of which it covers half, and a polygon the junctions whose middle it
    holds. `reach` widens every shape by so many metres. A point, or any shape that covers no site so, treats
    the site of which it covers most, or else the nearest.
    """
    spans, layout = sites.layout.spans, sites.layout
    parts, scheme = shapes, np.arange(len(shapes))
    for _ in range(2):  # a collection may hold shapes of several parts
        parts, index = shapely.get_parts(parts, return_index=True)
        scheme = scheme[index]
    parts = shapely.transform(parts, lambda xy: sites.drawing.from_degrees(*xy.T) if len(xy) else xy)
    is_real: Flags = np.isfinite(shapely.bounds(parts)).all(axis=1)
    parts, scheme = parts[is_real], scheme[is_real]
    dimension, lines = shapely.get_dimensions(parts), sites.drawing.lines(Stretches(*spans[:3]))
    tree, size = shapely.STRtree(lines), len(layout.length)
    areas = shapely.buffer(parts, np.where(dimension == 1, max(BESIDE, reach), reach))
    # The parts of one scheme count together, and no metre twice.
    covers = np.array([shapely.Polygon()] * len(shapes), object)
    for row, own in zip(
        np.unique(scheme), np.split(areas, np.flatnonzero(np.diff(scheme)) + 1), strict=False
    ):
        covers[row] = shapely.union_all(own)
    row, span = tree.query(covers, "intersects")
    pairs, which = np.unique(row * size + spans.site[span], return_inverse=True)
    metres = np.bincount(which, shapely.length(shapely.intersection(covers[row], lines[span])), len(pairs))
    row, site = np.divmod(pairs, size)
    is_covered = metres >= layout.length[site] / 2 - 0.01
    is_covered |= layout.is_junction[site] & shapely.intersects_xy(covers[row], *sites.centres[site].T)

    lone = np.flatnonzero(~np.isin(row, row[is_covered]) & (metres > 0))
    lone = lone[np.lexsort((-metres[lone], row[lone]))]
    is_covered[lone[np.unique(row[lone], return_index=True)[1]]] = True
    wanted = np.flatnonzero((dimension == 0) | ~np.isin(scheme, row[is_covered]))
    part, span = tree.query_nearest(parts[wanted], max_distance=max(FARTHEST, reach), all_matches=False)
    row, site = np.divmod(np.union1d(pairs[is_covered], scheme[wanted[part]] * size + spans.site[span]), size)
    return row, site
