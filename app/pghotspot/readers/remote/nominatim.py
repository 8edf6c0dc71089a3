"""Look up addresses on a Nominatim server, within the network's extent."""

from time import sleep
from typing import NamedTuple

from pghotspot.errors import InputError
from pghotspot.readers.remote.client import Client, check_address

PUBLIC_SERVER = "nominatim.openstreetmap.org"
PAUSE, SCHEDULED_PAUSE = 1, 15
"""The policy of that server allows a request a second, and to a job on a schedule four a minute."""

HOUSE_RANK, STREET_RANK = 28, 26
"""Nominatim ranks a house or a named place 28 to 30, a street 26 or 27, and a district or town lower."""


class Match(NamedTuple):
    """What a server found for an address. If it found nothing, all is None."""

    longitude: float | None = None
    latitude: float | None = None
    place_rank: int | None = None

    def fault(self) -> str | None:
        """Say why an event cannot be put here. Unknown houses all get the middle of their street or town."""
        if self.place_rank is None:
            return "address not found"
        if self.place_rank < HOUSE_RANK:
            found = "its street" if self.place_rank >= STREET_RANK else "a district, postcode or town"
            return f"address too coarse: only {found} was found"
        return None


class Nominatim:
    def __init__(
        self, url: str, box: tuple[float, float, float, float], *, is_scheduled: bool = False
    ) -> None:
        is_public = check_address(url).host.rstrip(".") in (PUBLIC_SERVER, "nominatim.osm.org")
        self.pause = (SCHEDULED_PAUSE if is_scheduled else PAUSE) if is_public else 0
        self.client = Client(url, least_wait=self.pause)
        self.url = url.rstrip("/").removesuffix("/search") + "/search"
        self.viewbox = ",".join(
            f"{degrees:.3f}" for degrees in (box[0] - 1e-3, box[1] - 1e-3, box[2] + 1e-3, box[3] + 1e-3)
        )

    def find(self, address: str) -> Match:
        """Ask the server for an address."""
        if self.pause:
            sleep(self.pause)
        query = {"q": address[:500], "format": "jsonv2", "limit": 1, "viewbox": self.viewbox, "bounded": 1}
        found = self.client.json(self.url, query)
        try:
            if found == []:
                return Match()
            return Match(float(found[0]["lon"]), float(found[0]["lat"]), int(found[0].get("place_rank", 30)))
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError(
                f"{self.client.host} does not answer as Nominatim does.", "Check --geocoder."
            ) from None
