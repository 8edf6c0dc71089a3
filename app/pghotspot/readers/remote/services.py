"""Fetch from a web service, by the kind that `hotspot_data.feed_kind` gives its address."""

from pathlib import Path

from pghotspot.readers.remote.arcgis import fetch_arcgis
from pghotspot.readers.remote.datastores import fetch_carto, fetch_ckan
from pghotspot.readers.remote.opendatasoft import fetch_opendatasoft
from pghotspot.readers.remote.paging import Fetched, Mark
from pghotspot.readers.remote.socrata import fetch_socrata
from pghotspot.readers.remote.web_files import fetch_ogc_features, fetch_web_file

FETCHERS = {
    "http": fetch_web_file,
    "arcgis": fetch_arcgis,
    "ogc": fetch_ogc_features,
    "ckan": fetch_ckan,
    "carto": fetch_carto,
    "opendatasoft": fetch_opendatasoft,
}


def fetch_from(
    kind: str, source: str, token: str | None, mark: Mark, columns: list[str], scratch: Path
) -> Fetched:
    """Download what is new since `mark`. `columns` are those that the dataset's earlier loads used."""
    if kind == "socrata":
        return fetch_socrata(source, token, mark, columns, scratch)
    return FETCHERS[kind](source, token, mark, scratch)
