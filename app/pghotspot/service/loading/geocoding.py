"""Give rows that have only an address a place. Each address is asked for once, and the answer kept."""

import numpy as np

from pghotspot.crs import WGS84, move
from pghotspot.readers.event_plan import Reading
from pghotspot.readers.events import Events
from pghotspot.readers.remote.nominatim import Nominatim
from pghotspot.readers.values.text_values import as_text, column_of
from pghotspot.reporting import Reporter
from pghotspot.store.connection import Connection


def geocode(
    connection: Connection, server: Nominatim, events: Events, reading: Reading, reporter: Reporter
) -> None:
    """Changes `events` in place. `connection` commits by itself, so that a failed load keeps the answers."""
    column = as_text(column_of(events.batch, reading.columns["address"]))
    wanted = {
        row: " ".join(column[row].as_py().casefold().split())[:500]
        for row, fault in events.faults.items()
        if fault == "no place" and column[row].is_valid
    }
    where = {"server": server.url, "viewbox": server.viewbox}
    found = connection.rows("known_addresses", addresses=list(set(wanted.values())), **where)
    known = {row["address"]: (row["longitude"], row["latitude"]) for row in found}
    to_source = move(WGS84, reading.crs)
    for done, (row, address) in enumerate(wanted.items()):
        if address not in known:
            reporter.progress("Looking up addresses", done / len(wanted))
            longitude, latitude = known[address] = server.find(column[row].as_py()) or (None, None)
            connection.run(
                "remember_address", address=address, longitude=longitude, latitude=latitude, **where
            )
        if known[address][0] is None:
            events.faults[row] = "address not found"
        else:
            events.x[row], events.y[row] = np.ravel(to_source(*np.reshape(known[address], (2, 1))))
            del events.faults[row]
