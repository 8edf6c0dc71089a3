import numpy as np
import pandas
import pytest
from pyproj import CRS

from pghotspot.readers.event_plan import plan_reading
from pghotspot.readers.events import read_events
from pghotspot.readers.options import EventOptions
from pghotspot.readers.remarks import Tally
from pghotspot.readers.sources import open_source
from pghotspot.readers.values.crs_check import Ground
from pghotspot.service.loading.events import request_for
from tests import towns

GROUND = Ground(CRS(towns.CRS), CRS(towns.CRS), (599e3, 5039e3, 601e3, 5041e3), lambda x, y: np.zeros(len(x)))


def read(source, earlier=None, ground=GROUND, **given):
    """A source as the loader gets it from the readers, with the notes and warnings in `attrs`."""
    options = EventOptions(**given)
    with open_source(source, request_for(options)) as table:
        reading = plan_reading(table, options, earlier or {}, ground)
        batches, tally = list(read_events(table, reading)), Tally()
        rows = [
            {
                "x": events.x[i],
                "y": events.y[i],
                "id": events.event_id and events.event_id[i].as_py(),
                "time": events.time[i].as_py(),
                "category": events.category[i].as_py(),
                "weight": events.weight[i],
                "others": events.attributes[i].as_py(),
                "fault": events.faults.get(i, ""),
            }
            for events in batches
            for i in range(len(events.x))
        ]
    for events in batches:
        tally.add(events.remarks, events.row_number, events.faults)
    frame = pandas.DataFrame(rows)
    frame.attrs = {
        "said": " ".join([*reading.notes, *table.warnings, *reading.warnings, *tally.sentences()]),
        "remembered": reading.as_options() | {"seen": reading.seen()},
    }
    return frame


@pytest.fixture
def parse(write):
    return lambda content, **options: read(write("given", content), **options)
