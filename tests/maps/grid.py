"""The XYZ grid, by way of Web Mercator's metres and not the product's formula."""

import mapbox_vector_tile
from pyproj import Transformer

HALF = 20_037_508.342789244
TO_MERCATOR = Transformer.from_crs(4326, 3857, always_xy=True)


def position(longitude, latitude, zoom):
    """In tiles, with its fraction."""
    x, y = TO_MERCATOR.transform(longitude, latitude)
    return (x + HALF) / (2 * HALF) * 2**zoom, (HALF - y) / (2 * HALF) * 2**zoom


def tile_of(longitude, latitude, zoom):
    return tuple(map(int, position(longitude, latitude, zoom)))


def decode(tile):
    """The features of each layer."""
    layers = mapbox_vector_tile.decode(bytes(tile), default_options={"y_coord_down": True})
    return {name: layer["features"] for name, layer in layers.items()}
