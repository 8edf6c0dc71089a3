"""plpgsql_check finds no fault in any statement of any PL/pgSQL function, run or not.

PostgreSQL itself checks the functions in plain SQL when it makes them.
"""

from pathlib import Path

import pytest

from pghotspot.readers.options import EventOptions
from pghotspot.service.loading.events import Destination, add_events
from pghotspot.store.database import Database
from tests import towns

SCRIPT = Path(__file__).with_suffix(".sql").read_text()


def use_every_temporary_table(db, sql):
    """A function that makes a temporary table must run here, or the check will say that it does not exist."""
    db.add_network("grid", towns.grid(2), node_crossings=True)
    sql("select hotspot.create_dataset('nodes', 'grid', 'hotspot.nodes')")
    staged = db.add_events("nodes", towns.placed(["POINT (5 0)"]), stage=True)
    sql("select hotspot.approve_load(%s)", staged.load_id)
    for key in "ab":
        event, to = towns.placed(["POINT (5 0)"], id=[key]), Destination("anew", "grid", renumbers=True)
        add_events(Database(db.url), event, EventOptions(id="id"), to)
    db.add_network("grid", towns.grid(3), replace=True)
    bridge = towns.lines("0 0, 50 0, 100 0", "50 -50, 50 0, 50 50", deck=[0, 1])
    db.add_network("bridge", bridge, level="deck")
    dual = towns.lines(
        "0 0, 200 0, 400 0", "0 20, 200 20, 400 20", "200 -90, 200 0, 200 20", name=list("aab")
    )
    db.add_network("dual", dual, merge_carriageways=30)
    db.blocks("grid")
    db.detect("nodes", 10, method="sql")


def test_the_functions_have_no_faults(db, sql):
    if not sql("select from pg_available_extensions where name = 'plpgsql_check'"):
        pytest.skip("this server lacks the extension plpgsql_check")
    sql.connection.execute(SCRIPT)
    use_every_temporary_table(db, sql)
    sql("call checking.make_temporary_tables()")
    sql(
        """create function hotspot_data.planted() returns void language plpgsql
        as 'begin if false then perform no_such_column from hotspot_data.run; end if; end'"""
    )
    faults = [fault for (fault,) in sql("select fault from checking.faults order by 1")]
    planted = 'hotspot_data.planted, line 1: column "no_such_column" does not exist'
    assert faults == [planted], "\n".join(faults)
