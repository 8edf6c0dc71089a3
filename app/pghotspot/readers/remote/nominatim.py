"""Look up addresses on a Nominatim server, within the network's extent."""

import time

from pghotspot.errors import InputError
from pghotspot.readers.remote.client import Client

PUBLIC_SERVER = "nominatim.openstreetmap.org"
"""The usage policy of this server allows one request a second."""


class Nominatim:
    def __init__(self, url: str, box: tuple[float, float, float, float]) -> None:
        self.client = Client(url)
        self.url = url.rstrip("/").removesuffix("/search") + "/search"
        self.viewbox = ",".join(
            f"{degrees:.3f}" for degrees in (box[0] - 1e-3, box[1] - 1e-3, box[2] + 1e-3, box[3] + 1e-3)
        )

    def find(self, address: str) -> tuple[float, float] | None:
        """Return the longitude and latitude of an address, or None if the server does not find it."""
        if self.client.host == PUBLIC_SERVER:
            time.sleep(1)
        query = {"q": address[:500], "format": "jsonv2", "limit": 1, "viewbox": self.viewbox, "bounded": 1}
        found = self.client.json(self.url, query)
        try:
            return (float(found[0]["lon"]), float(found[0]["lat"])) if found != [] else None
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{self.client.host} does not answer as Nominatim does.", "Check --geocoder."
            ) from None
