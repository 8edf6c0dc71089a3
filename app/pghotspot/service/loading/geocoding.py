"""Give rows that have only an address a place. Each address is asked for once, and the answer kept."""

import numpy as np

from pghotspot.crs import WGS84, move
from pghotspot.readers.event_plan import Reading
from pghotspot.readers.events import Events
from pghotspot.readers.remote.nominatim import Match, Nominatim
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
    known = {row.pop("address"): Match(**row) for row in found}
    to_source = move(WGS84, reading.crs)
    for done, (row, address) in enumerate(wanted.items()):
        if address not in known:
            reporter.progress("Looking up addresses", done / len(wanted))
            if server.pause:  # the limit is for all of this database's feeds together
                connection.run("hold", kind="pghotspot public geocoder", id=0)
            known[address] = server.find(column[row].as_py())
            connection.run("remember_address", address=address, **known[address]._asdict(), **where)
            if server.pause:
                connection.run("let_geocoder_go")
        if fault := known[address].fault():
            events.faults[row] = fault
        else:
            place = np.array(known[address][:2], float).reshape(2, 1)
            events.x[row], events.y[row] = np.ravel(to_source(*place))
            del events.faults[row]
